// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {AccessControl} from "@openzeppelin/contracts/access/AccessControl.sol";
import {Initializable} from "@openzeppelin/contracts/proxy/utils/Initializable.sol";
import {UUPSUpgradeable} from "@openzeppelin/contracts/proxy/utils/UUPSUpgradeable.sol";
import {Time} from "@openzeppelin/contracts/utils/types/Time.sol";

/// @title Upgrades that one role stages and another deploys, after a wait that a third sets
/// @dev Runs behind an `IdentityProxy`. A new version must keep the order of all storage, and only append to it.
abstract contract StagedUpgrades is AccessControl, Initializable, UUPSUpgradeable {
    using Time for Time.Delay;

    /// @notice May stage an upgrade, and cancel one.
    bytes32 public constant UPGRADE_STAGER_ROLE = keccak256("UPGRADE_STAGER_ROLE");
    /// @notice May set the wait.
    bytes32 public constant UPGRADE_DELAY_ROLE = keccak256("UPGRADE_DELAY_ROLE");
    /// @notice May deploy the staged upgrade with `upgradeToAndCall`.
    bytes32 public constant UPGRADE_DEPLOYER_ROLE = keccak256("UPGRADE_DEPLOYER_ROLE");

    /// @dev An upgrade lapses this long after its wait, so that none can be kept in reserve.
    uint256 private constant GRACE_PERIOD = 14 days;

    /// @notice The hash of the staged implementation and its call. Zero if there is none.
    bytes32 public stagedUpgrade;
    /// @notice When it may be deployed.
    uint64 public upgradeReadyAt;
    Time.Delay private _delay;

    event UpgradeStaged(address indexed implementation, bytes data, uint256 readyAt);
    event UpgradeCancelled();
    event UpgradeDelaySet(uint256 delay, uint256 effectiveAt);

    /// @notice This implementation and call are not what is staged, or their time has run out.
    error UpgradeNotStaged();
    /// @notice The upgrade is still waiting.
    error UpgradeNotReady(uint256 readyAt);
    /// @notice The wait must be from 1 to 30 days.
    error UpgradeDelayOutOfRange(uint256 delay);
    /// @notice Code that is not there yet cannot be read during the wait.
    error UpgradeHasNoCode(address implementation);

    constructor() {
        _disableInitializers();
    }

    /// @notice Announces an upgrade in place of any other, and starts its wait.
    function stageUpgrade(address implementation, bytes calldata data) external onlyRole(UPGRADE_STAGER_ROLE) {
        require(implementation.code.length != 0, UpgradeHasNoCode(implementation));
        stagedUpgrade = keccak256(abi.encode(implementation, data));
        upgradeReadyAt = uint64(block.timestamp) + _delay.get();
        emit UpgradeStaged(implementation, data, upgradeReadyAt);
    }

    /// @notice Withdraws the staged upgrade.
    function cancelUpgrade() external onlyRole(UPGRADE_STAGER_ROLE) {
        delete stagedUpgrade;
        emit UpgradeCancelled();
    }

    /// @notice Sets the wait of later upgrades. A longer one counts at once, a shorter one after the difference.
    function setUpgradeDelay(uint32 delay) external onlyRole(UPGRADE_DELAY_ROLE) {
        require(delay >= 1 days && delay <= 30 days, UpgradeDelayOutOfRange(delay));
        uint48 effectiveAt;
        (_delay, effectiveAt) = _delay.withUpdate(delay, 0);
        emit UpgradeDelaySet(delay, effectiveAt);
    }

    /// @notice The wait that an upgrade staged now would have.
    function upgradeDelay() external view returns (uint32) {
        return _delay.get();
    }

    /// @notice Deploys the staged upgrade.
    function upgradeToAndCall(address implementation, bytes memory data) public payable override {
        bool staged = stagedUpgrade == keccak256(abi.encode(implementation, data));
        require(staged && block.timestamp <= upgradeReadyAt + GRACE_PERIOD, UpgradeNotStaged());
        require(block.timestamp >= upgradeReadyAt, UpgradeNotReady(upgradeReadyAt));
        delete stagedUpgrade;
        super.upgradeToAndCall(implementation, data);
    }

    /// @dev Gives `admin` every role, to hand on.
    function _initializeUpgrades(address admin) internal {
        _delay = Time.toDelay(2 days);
        _grantRole(DEFAULT_ADMIN_ROLE, admin);
        _grantRole(UPGRADE_STAGER_ROLE, admin);
        _grantRole(UPGRADE_DELAY_ROLE, admin);
        _grantRole(UPGRADE_DEPLOYER_ROLE, admin);
    }

    function _authorizeUpgrade(address) internal view override {
        _checkRole(UPGRADE_DEPLOYER_ROLE);
    }
}
