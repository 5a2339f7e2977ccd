// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {ECDSA} from "@openzeppelin/contracts/utils/cryptography/ECDSA.sol";
import {MessageHashUtils} from "@openzeppelin/contracts/utils/cryptography/MessageHashUtils.sol";
import {SignatureChecker} from "@openzeppelin/contracts/utils/cryptography/SignatureChecker.sol";
import {Role} from "./Types.sol";

/// @title How a key proves that it agrees with a digest
library KeySignatures {
    /// @dev The hash that a key in `role` signs. The prefixes keep one role's signature from serving as another's.
    function roleHash(Role role, bytes32 digest) internal pure returns (bytes32) {
        if (role == Role.Guardian) return guardianHash(digest);
        return role == Role.Fallback ? MessageHashUtils.toEthSignedMessageHash(digest) : digest;
    }

    function guardianHash(bytes32 digest) internal pure returns (bytes32) {
        return keccak256(abi.encodePacked("\x19Guardian Network Signed Message:\n32", digest));
    }

    /// @dev ECDSA comes first so that an EIP-7702 account, which has code, still signs as a plain key.
    function isValid(address key, bytes32 hash, bytes calldata signature) internal view returns (bool) {
        if (key == address(0)) return false;
        if (recover(hash, signature) == key) return true;
        return key.code.length != 0 && SignatureChecker.isValidERC1271SignatureNowCalldata(key, hash, signature);
    }

    /// @dev Zero unless the signature is 65 bytes with a low `s` and a `v` of 27 or 28.
    function recover(bytes32 hash, bytes calldata signature) internal pure returns (address signer) {
        (signer, , ) = ECDSA.tryRecoverCalldata(hash, signature);
    }
}
