// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {LowLevelCall} from "@openzeppelin/contracts/utils/LowLevelCall.sol";
import {Call} from "./Types.sol";

/// @title The one place where the vault calls a target
library Calls {
    /// @notice An ERC-20 `transfer`, `transferFrom` or `approve` did not return true, or its target has no code.
    error TokenCallFailed(address token);

    /// @dev Makes a plain call, and reverts with the callee's reason if it fails.
    function perform(address target, uint256 amount, bytes calldata data) internal {
        (bool success, uint256 firstWord) = _call(target, amount, data);
        if (!success) LowLevelCall.bubbleRevert();
        uint256 size = LowLevelCall.returnDataSize();
        if (firstWord == 1 && size >= 32) return;

        // Some tokens return nothing, but so does an address without code.
        if (_isTokenCall(data)) require(size == 0 && target.code.length != 0, TokenCallFailed(target));
    }

    /// @dev The fields of `calls[index]`, without checking their encoding a second time: hashing them has done that.
    function unpack(
        Call[] calldata calls,
        uint256 index
    ) internal pure returns (address target, uint256 amount, bytes calldata data) {
        assembly ("memory-safe") {
            let item := add(calls.offset, calldataload(add(calls.offset, shl(5, index))))
            let tail := add(item, calldataload(add(item, 0x40)))
            target := calldataload(item)
            amount := calldataload(add(item, 0x20))
            data.offset := add(tail, 0x20)
            data.length := calldataload(tail)
        }
    }

    /// @dev `target.call{value: amount}(data)`, without allocating the data or copying more than one word back.
    function _call(
        address target,
        uint256 amount,
        bytes calldata data
    ) private returns (bool success, uint256 firstWord) {
        assembly ("memory-safe") {
            let free := mload(0x40)
            calldatacopy(free, data.offset, data.length)
            success := call(gas(), target, amount, free, data.length, 0, 0x20)
            firstWord := mload(0)
        }
    }

    function _isTokenCall(bytes calldata data) private pure returns (bool) {
        if (data.length < 4) return false;
        bytes4 selector = bytes4(data);
        return
            selector == IERC20.transfer.selector ||
            selector == IERC20.transferFrom.selector ||
            selector == IERC20.approve.selector;
    }
}
