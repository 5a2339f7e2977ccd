// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {SemaphoreGroups} from "@semaphore-protocol/contracts/base/SemaphoreGroups.sol";

/// @title The groups in which KYC providers list the people they have verified
/// @notice Anyone may create a group, and only its provider (Semaphore's "admin") changes it. A group means something
/// only to those who trust its provider.
/// @dev The trees are Semaphore's. Its own rule for old roots is left out, since under it a root that holds a revoked
/// member stays good for a while. Here a root is good until the group's next revocation, and never after.
abstract contract KycGroups is SemaphoreGroups {
    struct Group {
        uint64 validity;
        /// @dev Starts at 1, so that no unknown root matches it, and each revocation begins another.
        uint64 era;
        mapping(uint256 root => uint256) eraOf;
    }

    /// @notice The least that a group's validity can be.
    uint256 public constant MIN_VALIDITY = 1 hours;
    /// @notice The most that a group's validity can be.
    uint256 public constant MAX_VALIDITY = 366 days;

    /// @notice How many groups there are. Their ids count from zero.
    uint256 public groupCount;

    mapping(uint256 groupId => Group) private _groups;

    /// @notice From now on, a proof for this group may expire at most `validity` seconds after it is checked.
    event ValidityChanged(uint256 indexed groupId, uint256 validity);

    /// @notice The validity must be from `MIN_VALIDITY` to `MAX_VALIDITY`.
    error ValidityOutOfRange(uint256 validity);
    /// @notice There is nobody to add.
    error NoMembers();

    /// @notice Creates a group whose provider is the sender.
    /// @param validity For how many seconds a proof may count, and so how long one can outlast its member's revocation.
    function createGroup(uint256 validity) external returns (uint256 groupId) {
        groupId = groupCount++;
        _groups[groupId].era = 1;
        _createGroup(groupId, msg.sender);
        _setValidity(groupId, validity);
    }

    /// @notice Adds the identity commitments of verified people. Provider only.
    /// @dev The provider must first see each commitment's key sign for that person's case. Leaves and inner nodes are
    /// hashed alike, so a number taken on trust may be the root of a tree of others, revoked members among them.
    function addMembers(uint256 groupId, uint256[] calldata commitments) external {
        require(commitments.length != 0, NoMembers());
        _acceptRoot(groupId, _addMembers(groupId, commitments));
    }

    /// @notice Removes a member, and with that ends every earlier root of the group. Provider only.
    /// @param siblings The member's path in the current tree.
    function revokeMember(uint256 groupId, uint256 commitment, uint256[] calldata siblings) external {
        ++_groups[groupId].era;
        _acceptRoot(groupId, _removeMember(groupId, commitment, siblings));
    }

    /// @notice Changes the validity, for proofs that are checked from now on. Provider only.
    function setValidity(uint256 groupId, uint256 validity) external onlyGroupAdmin(groupId) {
        _setValidity(groupId, validity);
    }

    /// @notice Offers the group to another provider, or withdraws the offer with zero. Provider only.
    function transferGroup(uint256 groupId, address provider) external {
        _updateGroupAdmin(groupId, provider);
    }

    /// @notice Takes over a group that was offered to the sender.
    function acceptGroup(uint256 groupId) external {
        _acceptGroupAdmin(groupId);
    }

    /// @notice For how many seconds a proof may count. Zero if there is no such group.
    function validityOf(uint256 groupId) public view returns (uint256) {
        return _groups[groupId].validity;
    }

    /// @notice Whether the group has had this root since its last revocation, so that all under it are still members.
    function isLiveRoot(uint256 groupId, uint256 root) public view returns (bool) {
        Group storage group = _groups[groupId];
        // Zero is the root of a group whose only member was revoked. It is also what the circuit gives for a path that
        // is longer than its depth, so anyone can prove it.
        return root != 0 && group.era != 0 && group.eraOf[root] == group.era;
    }

    function _acceptRoot(uint256 groupId, uint256 root) private {
        _groups[groupId].eraOf[root] = _groups[groupId].era;
    }

    function _setValidity(uint256 groupId, uint256 validity) private {
        require(validity >= MIN_VALIDITY && validity <= MAX_VALIDITY, ValidityOutOfRange(validity));
        _groups[groupId].validity = uint64(validity);
        emit ValidityChanged(groupId, validity);
    }
}
