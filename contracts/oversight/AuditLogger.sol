// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

/// @title Anchors the heads of audit trails, so that whoever keeps a trail cannot rewrite or shorten it later
/// @notice It has no admin. A trail's id is derived from the account that anchors it, so nobody can write to another's.
/// @dev Anchors are events, each hashed into the next. Only the latest link is stored, which is enough for a reader to
/// know that a node has left no event out.
contract AuditLogger {
    /// @notice A trail's latest anchor.
    /// @param link The hash of all its anchors so far. Zero before the first.
    /// @param head The hash of entry number `size`.
    /// @param size How many entries the trail had.
    /// @param time When it was anchored.
    struct Tip {
        bytes32 link;
        bytes32 head;
        uint64 size;
        uint64 time;
    }

    mapping(bytes32 trail => Tip) private _tips;

    /// @notice The trail had `size` entries at `time`, and the last one hashed to `head`.
    /// @param link `keccak256(abi.encode(previous link, trail, size, head, time))`.
    event Anchored(bytes32 indexed trail, uint64 size, bytes32 head, uint64 time, bytes32 link);

    /// @notice An anchor must cover more entries than the one before it.
    error TrailNotLonger(uint64 size, uint64 anchored);

    /// @notice Anchors one of the sender's trails.
    /// @param name Tells the sender's trails apart.
    function anchor(bytes32 name, uint64 size, bytes32 head) external {
        bytes32 trail = trailId(msg.sender, name);
        Tip storage tip = _tips[trail];
        require(size > tip.size, TrailNotLonger(size, tip.size));
        uint64 time = uint64(block.timestamp);
        bytes32 link = keccak256(abi.encode(tip.link, trail, size, head, time));
        _tips[trail] = Tip(link, head, size, time);
        emit Anchored(trail, size, head, time, link);
    }

    /// @notice A trail's latest anchor. All zero if it has none.
    function tipOf(bytes32 trail) external view returns (Tip memory) {
        return _tips[trail];
    }

    /// @notice The id of the trail that `keeper` anchors under `name`.
    function trailId(address keeper, bytes32 name) public pure returns (bytes32) {
        return keccak256(abi.encode(keeper, name));
    }
}
