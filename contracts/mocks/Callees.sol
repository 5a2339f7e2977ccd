// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {Address} from "@openzeppelin/contracts/utils/Address.sol";

/// @notice Answers every call with the same bytes, or reverts with them.
contract MockReply {
    bytes private _reply;
    bool private _reverts;

    constructor(bytes memory reply, bool reverts) {
        (_reply, _reverts) = (reply, reverts);
    }

    fallback(bytes calldata) external payable returns (bytes memory) {
        bytes memory reply = _reply;
        if (!_reverts) return reply;
        assembly ("memory-safe") {
            revert(add(reply, 0x20), mload(reply))
        }
    }
}

/// @notice Makes any call for anyone: a contract wallet, a re-entrant callee, or a router that uses an allowance.
contract MockForwarder {
    function forward(address target, bytes calldata data) external payable returns (bytes memory) {
        return Address.functionCallWithValue(target, data, msg.value);
    }
}
