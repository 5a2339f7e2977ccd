// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {RsaKey, RsaKeys} from "../jwt/RsaKeys.sol";

/// @title Keys that a guard keeps itself
abstract contract ManagedKeys {
    RsaKeys.Set private _keys;

    /// @notice The keys were replaced. The hash is `keccak256(abi.encode(keys))`.
    event KeysSet(bytes32 indexed keySetHash);

    function _setKeys(RsaKey[] memory keys) internal {
        RsaKeys.validate(keys);
        RsaKeys.replace(_keys, keys);
        emit KeysSet(keccak256(abi.encode(keys)));
    }

    function _managedKeysFor(string memory kid) internal view returns (RsaKey[] memory) {
        return RsaKeys.find(_keys, kid);
    }
}
