// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {IERC1271} from "@openzeppelin/contracts/interfaces/IERC1271.sol";
import {Clones} from "@openzeppelin/contracts/proxy/Clones.sol";
import {SlhDsa} from "./SlhDsa.sol";

/// @title An SLH-DSA-SHA2-128s key as a vault's key
/// @notice Experimental. Its signatures rest on SHA-256 alone, and on no elliptic curve.
/// @dev Each key is a clone of this contract with the public key appended to its code, so it has no storage and
/// nothing about it can change.
contract SlhDsaKey is IERC1271 {
    bytes4 private constant INVALID = 0xffffffff;

    /// @inheritdoc IERC1271
    /// @param signature The 7,856 bytes of a pure FIPS 205 signature of `hash`, with an empty context.
    function isValidSignature(bytes32 hash, bytes calldata signature) external view returns (bytes4) {
        return SlhDsa.verify(publicKey(), hash, signature) ? IERC1271.isValidSignature.selector : INVALID;
    }

    /// @notice `PK.seed ‖ PK.root`.
    function publicKey() public view returns (bytes32) {
        return bytes32(Clones.fetchCloneArgs(address(this)));
    }
}
