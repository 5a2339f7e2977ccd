// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {Clones} from "@openzeppelin/contracts/proxy/Clones.sol";
import {P256} from "@openzeppelin/contracts/utils/cryptography/P256.sol";
import {Passkey} from "./Passkey.sol";

/// @title Creates passkey contracts at addresses that depend only on the public key
/// @notice It has no admin and no power over the keys that it creates.
contract PasskeyFactory {
    /// @notice The code that every passkey runs.
    address public immutable IMPLEMENTATION = address(new Passkey());

    /// @notice The contract for this public key now exists.
    event PasskeyCreated(address indexed key, bytes32 x, bytes32 y);

    /// @notice The point is not on P-256, so nothing could ever sign for it.
    error InvalidPublicKey(bytes32 x, bytes32 y);

    /// @notice Creates a passkey's contract. Anyone may. If it exists already it is returned as it is.
    function createPasskey(bytes32 x, bytes32 y) external returns (address key) {
        key = passkeyAddress(x, y);
        if (key.code.length != 0) return key;
        emit PasskeyCreated(key, x, y);
        Clones.cloneDeterministicWithImmutableArgs(IMPLEMENTATION, abi.encode(x, y), 0);
    }

    /// @notice Where that contract is or will be.
    function passkeyAddress(bytes32 x, bytes32 y) public view returns (address) {
        require(P256.isValidPublicKey(x, y), InvalidPublicKey(x, y));
        return Clones.predictDeterministicAddressWithImmutableArgs(IMPLEMENTATION, abi.encode(x, y), 0);
    }
}
