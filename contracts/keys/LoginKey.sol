// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {IERC1271} from "@openzeppelin/contracts/interfaces/IERC1271.sol";
import {Clones} from "@openzeppelin/contracts/proxy/Clones.sol";
import {FastAuth} from "../identity/FastAuth.sol";

/// @title A login as a vault's key
/// @notice Accepts a token of one subject, under one guard, whose payload is the hash. The issuer, and whoever controls
/// the guard's keys, can sign too: so no vault should have two keys that rest on one issuer or one admin.
/// @dev Each login key is a clone of this contract with the identity appended to its code. It uses no token up: the
/// hash holds the vault's nonce.
contract LoginKey is IERC1271 {
    bytes4 private constant INVALID = 0xffffffff;

    /// @notice What verifies the tokens.
    FastAuth public immutable FAST_AUTH;

    constructor(FastAuth fastAuth) {
        FAST_AUTH = fastAuth;
    }

    /// @inheritdoc IERC1271
    /// @param signature The token's text.
    function isValidSignature(bytes32 hash, bytes calldata signature) external view returns (bytes4) {
        (string memory guardId, bytes32 subjectHash) = identity();
        (bool success, string memory subject) = FAST_AUTH.verifyIgnoringUse(
            guardId,
            string(signature),
            abi.encode(hash)
        );
        return success && keccak256(bytes(subject)) == subjectHash ? IERC1271.isValidSignature.selector : INVALID;
    }

    /// @notice Whose key this is.
    function identity() public view returns (string memory guardId, bytes32 subjectHash) {
        return abi.decode(Clones.fetchCloneArgs(address(this)), (string, bytes32));
    }
}
