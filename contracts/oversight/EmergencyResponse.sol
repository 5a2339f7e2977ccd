// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {AccessControl} from "@openzeppelin/contracts/access/AccessControl.sol";

/// @title A chain-wide alarm that other contracts choose to obey
/// @notice Any responder can raise it at once, only the admin can lower it early, and it expires unless renewed. It
/// calls nothing and holds nothing: the most that it can do to a vault is to close its fast lane.
contract EmergencyResponse is AccessControl {
    /// @notice `Low` and `Medium` only warn. `High` pauses risky operations, and `Critical` pauses all.
    enum Level {
        None,
        Low,
        Medium,
        High,
        Critical
    }

    /// @notice May declare and renew emergencies.
    bytes32 public constant RESPONDER_ROLE = keccak256("RESPONDER_ROLE");
    /// @notice The longest that one declaration lasts.
    uint256 public constant MAX_DURATION = 3 days;

    /// @dev Each level runs out by itself, so a milder or shorter declaration can never cut a graver one short. They
    /// share one storage slot, which is all that a reader pays for.
    uint40[5] private _endsAt;

    /// @notice An emergency was declared or renewed. It holds until just before `endsAt`.
    event EmergencyDeclared(Level indexed level, address indexed responder, uint256 endsAt, string reason);
    /// @notice Every emergency above `level` was ended early.
    event EmergencyLowered(Level indexed level, string reason);

    /// @notice `None` cannot be declared.
    error NoLevel();
    /// @notice The duration must be from one second to `MAX_DURATION`.
    error DurationOutOfRange(uint256 duration);
    /// @notice No emergency above this level is in force.
    error NothingToLower(Level current);

    /// @param admin Appoints responders and ends emergencies early. It is also the first responder.
    constructor(address admin) {
        _grantRole(DEFAULT_ADMIN_ROLE, admin);
        _grantRole(RESPONDER_ROLE, admin);
    }

    /// @notice Declares an emergency, or renews one, for at least `duration` seconds from now.
    function declare(Level declared, uint256 duration, string calldata reason) external onlyRole(RESPONDER_ROLE) {
        require(declared != Level.None, NoLevel());
        require(duration != 0 && duration <= MAX_DURATION, DurationOutOfRange(duration));
        uint40 end = uint40(block.timestamp + duration);
        if (end > _endsAt[uint8(declared)]) _endsAt[uint8(declared)] = end;
        emit EmergencyDeclared(declared, msg.sender, _endsAt[uint8(declared)], reason);
    }

    /// @notice Ends every emergency above `ceiling`. `None` ends them all.
    function lower(Level ceiling, string calldata reason) external onlyRole(DEFAULT_ADMIN_ROLE) {
        require(level() > ceiling, NothingToLower(level()));
        for (uint256 i = uint8(ceiling) + 1; i < _endsAt.length; ++i) delete _endsAt[i];
        emit EmergencyLowered(ceiling, reason);
    }

    /// @notice When the last declaration of a level runs out, or ran out. Zero if there was none or it was ended.
    function endsAt(Level declared) external view returns (uint256) {
        return _endsAt[uint8(declared)];
    }

    /// @notice Whether risky operations must wait: the level is `High` or `Critical`.
    function riskyPaused() external view returns (bool) {
        return block.timestamp < _endsAt[uint8(Level.High)] || block.timestamp < _endsAt[uint8(Level.Critical)];
    }

    /// @notice Whether all operations must wait: the level is `Critical`.
    function allPaused() external view returns (bool) {
        return block.timestamp < _endsAt[uint8(Level.Critical)];
    }

    /// @notice The gravest level in force.
    function level() public view returns (Level) {
        uint256 index = uint8(Level.Critical);
        while (index != 0 && block.timestamp >= _endsAt[index]) --index;
        return Level(index);
    }
}
