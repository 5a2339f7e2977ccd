// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {MAX_DEPTH, MIN_DEPTH} from "@semaphore-protocol/contracts/base/Constants.sol";
import {SemaphoreVerifier} from "@semaphore-protocol/contracts/base/SemaphoreVerifier.sol";
import {KycGroups} from "./KycGroups.sol";

/// @title Checks that some member of a KYC group stands behind a vault, without learning which
/// @notice It has no admin. Checking a proof changes nothing, so a proof cannot be front-run or used up, and checking
/// it again gives the same hash for the same vault with the same expiry.
/// @dev A Semaphore proof has a scope, from which it derives a nullifier with the member's secret, and a message, which
/// it signs. The `kycHash` comes from the scope and the nullifier alone. So it is known before the address of a vault
/// that has it among its first keys, and it stays when the proof is renewed. All else is in the message.
contract ZKIdentityVerifier is KycGroups {
    /// @notice What a member says.
    /// @param vault It need not exist yet.
    /// @param tag Sets the member's vaults apart: hashes with different tags cannot be linked. Use one for each vault.
    /// @param audience Whom the proof is for. A guardian wants the id of the enterprise's audit trail.
    /// @param expiresAt The first second at which the proof no longer counts.
    struct Claim {
        uint256 groupId;
        address vault;
        bytes32 tag;
        bytes32 audience;
        uint256 expiresAt;
    }

    /// @notice A Semaphore v4 proof, without its scope and message.
    struct Proof {
        uint256 depth;
        uint256 root;
        uint256 nullifier;
        uint256[8] points;
    }

    bytes32 private constant DOMAIN = keccak256("Chain-Fi KYC, version 1");

    /// @notice Semaphore's Groth16 verifier.
    SemaphoreVerifier public immutable VERIFIER;

    /// @notice There is no such group.
    error UnknownGroup(uint256 groupId);
    /// @notice The proof has expired.
    error ProofExpired(uint256 expiresAt);
    /// @notice The proof would count for longer than the group's validity.
    error ExpiryTooFar(uint256 expiresAt, uint256 latest);
    /// @notice The root is not the group's, or a member has been revoked since.
    error StaleRoot(uint256 root);
    /// @notice The proof is not one for this claim on this chain.
    error InvalidProof();

    constructor(SemaphoreVerifier verifier) {
        VERIFIER = verifier;
    }

    /// @notice Reverts unless a current member of the group made `claim`, for this contract on this chain.
    /// @dev The caller must check that it trusts the group, and that the vault and the audience are those it expects.
    /// @return kycHash The same for every proof by this member with this tag, and for nobody else's.
    function verify(Claim calldata claim, Proof calldata proof) external view returns (bytes32 kycHash) {
        uint256 validity = validityOf(claim.groupId);
        require(validity != 0, UnknownGroup(claim.groupId));
        require(block.timestamp < claim.expiresAt, ProofExpired(claim.expiresAt));
        uint256 latest = block.timestamp + validity;
        require(claim.expiresAt <= latest, ExpiryTooFar(claim.expiresAt, latest));
        require(isLiveRoot(claim.groupId, proof.root), StaleRoot(proof.root));

        bytes32 scope = keccak256(abi.encode(DOMAIN, claim.tag));
        bytes32 message = keccak256(abi.encode(DOMAIN, block.chainid, address(this), claim));
        require(_holds(proof, message, scope), InvalidProof());
        return keccak256(abi.encode(scope, proof.nullifier));
    }

    /// @dev The verifier refuses a nullifier outside the field, so one member and tag cannot give two hashes. It does
    /// not check the depth, by which it picks its key.
    function _holds(Proof calldata proof, bytes32 message, bytes32 scope) private view returns (bool) {
        if (proof.depth < MIN_DEPTH || proof.depth > MAX_DEPTH) return false;
        uint256[8] calldata p = proof.points;
        uint256[4] memory signals = [proof.root, proof.nullifier, _signal(message), _signal(scope)];
        return VERIFIER.verifyProof([p[0], p[1]], [[p[2], p[3]], [p[4], p[5]]], [p[6], p[7]], signals, proof.depth);
    }

    /// @dev How Semaphore fits a word into the circuit's field.
    function _signal(bytes32 word) private pure returns (uint256) {
        return uint256(keccak256(abi.encode(word))) >> 8;
    }
}
