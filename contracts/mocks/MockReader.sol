// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {Address} from "@openzeppelin/contracts/utils/Address.sol";

/// @notice Gives a contract's balance and its answers to a fixed list of views, end to end, in one call.
contract MockReader {
    function read(address target, bytes[] calldata views) external view returns (bytes memory answers) {
        answers = abi.encode(target.balance);
        for (uint256 i = 0; i < views.length; ++i) {
            answers = bytes.concat(answers, Address.functionStaticCall(target, views[i]));
        }
    }
}
