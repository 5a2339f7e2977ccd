// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {IERC1271} from "@openzeppelin/contracts/interfaces/IERC1271.sol";
import {Clones} from "@openzeppelin/contracts/proxy/Clones.sol";
import {WebAuthn} from "@openzeppelin/contracts/utils/cryptography/WebAuthn.sol";

/// @title A passkey as a vault's key
/// @notice Accepts a WebAuthn assertion whose challenge is the hash, made after the authenticator verified its user.
/// It uses the P-256 precompile where the chain has one, and a Solidity verifier elsewhere.
/// @dev Each passkey is a clone of this contract with the public key appended to its code, so it has no storage and
/// nothing about it can change. The signature counter is ignored: synced passkeys leave it at zero, and the vault's
/// nonces stop replays.
contract Passkey is IERC1271 {
    bytes4 private constant INVALID = 0xffffffff;

    /// @inheritdoc IERC1271
    /// @param signature The fields of `WebAuthn.WebAuthnAuth`, ABI-encoded, with a low `s`.
    function isValidSignature(bytes32 hash, bytes calldata signature) external view returns (bytes4) {
        (bool wellFormed, WebAuthn.WebAuthnAuth calldata assertion) = WebAuthn.tryDecodeAuth(signature);
        if (!wellFormed) return INVALID;
        (bytes32 x, bytes32 y) = publicKey();
        bool valid = WebAuthn.verify({challenge: abi.encode(hash), auth: assertion, qx: x, qy: y, requireUV: true});
        return valid ? IERC1271.isValidSignature.selector : INVALID;
    }

    /// @notice The passkey's point on P-256.
    function publicKey() public view returns (bytes32 x, bytes32 y) {
        return abi.decode(Clones.fetchCloneArgs(address(this)), (bytes32, bytes32));
    }
}
