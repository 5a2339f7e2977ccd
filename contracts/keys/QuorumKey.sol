// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {IERC1271} from "@openzeppelin/contracts/interfaces/IERC1271.sol";
import {ECDSA} from "@openzeppelin/contracts/utils/cryptography/ECDSA.sol";

/// @title A key that signs when `THRESHOLD` of its members do
/// @notice It never changes: to change the members, give the vault another key. It is meant to be a vault's key, whose
/// hashes name the vault, the chain and the role. It adds no domain of its own, so it is not an account.
contract QuorumKey is IERC1271 {
    /// @notice The most members that a key can have.
    uint256 public constant MAX_MEMBERS = 16;
    /// @notice How many members must sign.
    uint256 public immutable THRESHOLD;

    uint256 private constant SIGNATURE_LENGTH = 65;
    bytes4 private constant INVALID = 0xffffffff;

    address[] private _members;

    /// @notice The threshold must be from one to the number of members, of which there are at most `MAX_MEMBERS`.
    error InvalidQuorum(uint256 threshold, uint256 members);
    /// @notice Members must be non-zero, distinct and in ascending order.
    error MembersNotAscending();

    /// @param sorted Plain accounts, in ascending order.
    constructor(address[] memory sorted, uint256 threshold) {
        require(
            threshold != 0 && threshold <= sorted.length && sorted.length <= MAX_MEMBERS,
            InvalidQuorum(threshold, sorted.length)
        );
        for (uint256 i = 0; i < sorted.length; ++i) {
            require(sorted[i] > (i == 0 ? address(0) : sorted[i - 1]), MembersNotAscending());
        }
        THRESHOLD = threshold;
        _members = sorted;
    }

    /// @notice The members, in ascending order.
    function members() external view returns (address[] memory) {
        return _members;
    }

    /// @inheritdoc IERC1271
    /// @param signature Exactly `THRESHOLD` signatures of `hash`, 65 bytes each, in the order of their signers.
    function isValidSignature(bytes32 hash, bytes calldata signature) external view returns (bytes4) {
        if (signature.length != THRESHOLD * SIGNATURE_LENGTH) return INVALID;
        uint256 count = _members.length;
        // The search never goes back, so no member counts twice.
        uint256 next = 0;
        for (uint256 start = 0; start < signature.length; start += SIGNATURE_LENGTH) {
            (address signer, , ) = ECDSA.tryRecoverCalldata(hash, signature[start:start + SIGNATURE_LENGTH]);
            while (next < count && _members[next] != signer) ++next;
            if (next == count) return INVALID;
            ++next;
        }
        return IERC1271.isValidSignature.selector;
    }
}
