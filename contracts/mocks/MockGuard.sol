// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {IGuard} from "../identity/IGuard.sol";

/// @dev Takes the token for the subject. With a payload, it reverts with that instead.
contract MockGuard is IGuard {
    // In memory, to revert with it.
    // solhint-disable-next-line gas-calldata-parameters
    function verify(
        string calldata,
        string calldata token,
        bytes memory payload,
        address
    ) external pure returns (string memory) {
        if (payload.length == 0) return token;
        assembly {
            revert(add(payload, 32), mload(payload))
        }
    }
}
