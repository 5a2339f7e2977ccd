// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {Calls} from "../vault/Calls.sol";
import {Call} from "../vault/Types.sol";

/// @notice Shows the vault's assembly beside the plain Solidity that it stands for.
contract MockAssembly {
    function unpack(Call[] calldata calls, uint256 index) external pure returns (Call memory fast, Call memory plain) {
        (address target, uint256 amount, bytes calldata data) = Calls.unpack(calls, index);
        return (Call(target, amount, data), calls[index]);
    }
}
