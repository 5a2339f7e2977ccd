// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {Ownable2Step} from "@openzeppelin/contracts/access/Ownable2Step.sol";

/// @title An admin who must announce every change that loosens something
/// @notice The admin passes the exact calldata of the change to `schedule`, waits, and then makes that call.
abstract contract DelayedAdmin is Ownable2Step {
    /// @notice How long a change waits after it is scheduled.
    uint256 public constant ADMIN_DELAY = 2 days;
    /// @notice How long a change stays valid once it is ready, so that none can be kept in reserve.
    uint256 public constant ADMIN_GRACE_PERIOD = 14 days;

    /// @notice When the change with this hash of its calldata may be made. Zero if it is not scheduled.
    mapping(bytes32 changeId => uint256) public changeReadyAt;

    event ChangeScheduled(bytes32 indexed changeId, bytes call, uint256 readyAt);
    event ChangeCancelled(bytes32 indexed changeId);
    event ChangeMade(bytes32 indexed changeId);

    /// @notice This change must be scheduled first, or its time has run out.
    error ChangeNotScheduled(bytes32 changeId);
    /// @notice This change is still waiting.
    error ChangeNotReady(uint256 readyAt);
    /// @notice Without an admin, whatever was tightened would stay so for good.
    error AdminRequired();

    /// @notice Announces a call to this contract. Announcing it again restarts its wait.
    function schedule(bytes calldata call) public virtual onlyOwner {
        uint256 readyAt = block.timestamp + ADMIN_DELAY;
        changeReadyAt[keccak256(call)] = readyAt;
        emit ChangeScheduled(keccak256(call), call, readyAt);
    }

    /// @notice Withdraws an announcement.
    function cancel(bytes32 changeId) public onlyOwner {
        require(changeReadyAt[changeId] != 0, ChangeNotScheduled(changeId));
        delete changeReadyAt[changeId];
        emit ChangeCancelled(changeId);
    }

    /// @notice Always reverts. Hand the role over with `transferOwnership` instead.
    function renounceOwnership() public pure override {
        revert AdminRequired();
    }

    /// @dev Uses up the announcement of the current call, which must have waited `extraDelay` on top of the usual.
    function _useScheduledChange(uint256 extraDelay) internal {
        bytes32 changeId = keccak256(msg.data);
        uint256 readyAt = changeReadyAt[changeId] + extraDelay;
        require(readyAt != extraDelay && block.timestamp <= readyAt + ADMIN_GRACE_PERIOD, ChangeNotScheduled(changeId));
        require(block.timestamp >= readyAt, ChangeNotReady(readyAt));
        delete changeReadyAt[changeId];
        emit ChangeMade(changeId);
    }
}
