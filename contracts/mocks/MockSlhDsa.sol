// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {SlhDsa} from "../keys/post-quantum/SlhDsa.sol";

/// @dev Verifies messages of any length and context, as NIST's vectors have them.
contract MockSlhDsa {
    function verify(bytes32 publicKey, bytes calldata message, bytes calldata signature) external view returns (bool) {
        return SlhDsa.verifyInternal(publicKey, message, signature);
    }
}
