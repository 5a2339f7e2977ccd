// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {AlwaysOwned} from "./AlwaysOwned.sol";
import {GuardIds} from "./GuardIds.sol";
import {IGuard} from "./IGuard.sol";

/// @title Guards by name, and what an owner may do to them
/// @notice A name belongs to its first guard for good, since whoever chose another would hold its users' keys. The owner
/// can stop a guard at once only for a few days. To stop it for longer it gives notice, so that users can leave.
abstract contract GuardTable is AlwaysOwned {
    struct Entry {
        IGuard guard;
        uint48 pausedUntil;
        uint48 removedAt;
    }

    /// @notice How long a change waits if it could cut users off from their funds.
    uint48 public constant NOTICE = 30 days;
    /// @dev FastAuth and the router can each pause a login. The gap leaves half the time free if they take turns.
    uint48 private constant PAUSE = 3 days;
    uint48 private constant PAUSE_GAP = 9 days;

    /// @notice A name's guard, the end of its last pause, and when it is removed. Zero stands for none.
    mapping(string name => Entry) public guards;

    event GuardAdded(string name, address indexed guard);
    event GuardPaused(string name, uint256 until);
    event GuardRemovalAnnounced(string name, uint256 removedAt);
    event GuardRestored(string name, uint256 usableAt);

    /// @notice The name has a guard, or once had one.
    error GuardNameTaken(string name);
    /// @notice No guard has this name, or its removal is announced already.
    error UnknownGuard(string name);
    /// @notice The guard's last pause is too recent.
    error PauseTooSoon(uint256 allowedAt);
    /// @notice There is no removal to undo.
    error GuardNotRemoved(string name);

    /// @notice Stops a guard at once, for three days. It can be paused again nine days after that.
    function pauseGuard(string calldata name) external onlyOwner {
        Entry storage entry = guards[name];
        require(address(entry.guard) != address(0), UnknownGuard(name));
        require(block.timestamp >= entry.pausedUntil + PAUSE_GAP, PauseTooSoon(entry.pausedUntil + PAUSE_GAP));
        entry.pausedUntil = uint48(block.timestamp) + PAUSE;
        emit GuardPaused(name, entry.pausedUntil);
    }

    /// @notice Announces that a guard stops after `NOTICE`.
    function removeGuard(string calldata name) external onlyOwner {
        Entry storage entry = guards[name];
        require(address(entry.guard) != address(0) && entry.removedAt == 0, UnknownGuard(name));
        entry.removedAt = uint48(block.timestamp) + NOTICE;
        emit GuardRemovalAnnounced(name, entry.removedAt);
    }

    /// @notice Withdraws a removal. A guard that has stopped already works again in three days.
    function restoreGuard(string calldata name) external onlyOwner {
        Entry storage entry = guards[name];
        require(entry.removedAt != 0, GuardNotRemoved(name));
        if (block.timestamp >= entry.removedAt) entry.pausedUntil = uint48(block.timestamp) + PAUSE;
        entry.removedAt = 0;
        emit GuardRestored(name, entry.pausedUntil);
    }

    function _add(string memory name, IGuard guard) internal {
        GuardIds.validate(name, address(guard));
        require(address(guards[name].guard) == address(0), GuardNameTaken(name));
        guards[name].guard = guard;
        emit GuardAdded(name, address(guard));
    }

    /// @dev The guard, or zero and the reason why it cannot be used now.
    function _usableGuard(string memory name) internal view returns (IGuard guard, string memory reason) {
        Entry memory entry = guards[name];
        if (address(entry.guard) == address(0)) return (guard, "no guard has this id");
        if (entry.removedAt != 0 && block.timestamp >= entry.removedAt) return (guard, "the guard has been removed");
        if (block.timestamp < entry.pausedUntil) return (guard, "the guard is paused");
        guard = entry.guard;
    }
}
