// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {Clones} from "@openzeppelin/contracts/proxy/Clones.sol";
import {SlhDsaKey} from "./SlhDsaKey.sol";

/// @title Creates SLH-DSA keys at addresses that depend only on the public key
/// @notice It has no admin and no power over the keys that it creates.
contract SlhDsaKeyFactory {
    /// @notice The code that every key runs.
    address public immutable IMPLEMENTATION = address(new SlhDsaKey());

    /// @notice The contract for this public key now exists.
    event SlhDsaKeyCreated(address indexed key, bytes32 publicKey);

    /// @notice Creates a key's contract. Anyone may. If it exists already it is returned as it is.
    /// @param publicKey `PK.seed ‖ PK.root`.
    function createSlhDsaKey(bytes32 publicKey) external returns (address key) {
        key = slhDsaKeyAddress(publicKey);
        if (key.code.length != 0) return key;
        emit SlhDsaKeyCreated(key, publicKey);
        Clones.cloneDeterministicWithImmutableArgs(IMPLEMENTATION, abi.encode(publicKey), 0);
    }

    /// @notice Where that contract is or will be.
    function slhDsaKeyAddress(bytes32 publicKey) public view returns (address) {
        return Clones.predictDeterministicAddressWithImmutableArgs(IMPLEMENTATION, abi.encode(publicKey), 0);
    }
}
