// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {Clones} from "@openzeppelin/contracts/proxy/Clones.sol";
import {FastAuth} from "../identity/FastAuth.sol";
import {LoginKey} from "./LoginKey.sol";

/// @title Creates login keys at addresses that depend only on the guard's id and the subject
/// @notice It has no admin and no power over the keys that it creates.
contract LoginKeyFactory {
    /// @notice The code that every login key runs.
    address public immutable IMPLEMENTATION;

    /// @notice The key for this identity now exists.
    event LoginKeyCreated(address indexed key, string guardId, bytes32 subjectHash);

    constructor(FastAuth fastAuth) {
        IMPLEMENTATION = address(new LoginKey(fastAuth));
    }

    /// @notice Creates a login key. Anyone may. If it exists already it is returned as it is.
    /// @param subjectHash `keccak256` of the subject's UTF-8.
    function createLoginKey(string calldata guardId, bytes32 subjectHash) external returns (address key) {
        key = loginKeyAddress(guardId, subjectHash);
        if (key.code.length != 0) return key;
        emit LoginKeyCreated(key, guardId, subjectHash);
        Clones.cloneDeterministicWithImmutableArgs(IMPLEMENTATION, abi.encode(guardId, subjectHash), 0);
    }

    /// @notice Where that key is or will be.
    function loginKeyAddress(string calldata guardId, bytes32 subjectHash) public view returns (address) {
        return Clones.predictDeterministicAddressWithImmutableArgs(IMPLEMENTATION, abi.encode(guardId, subjectHash), 0);
    }
}
