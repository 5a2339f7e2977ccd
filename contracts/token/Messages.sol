// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {BurnOrder, Credit, Swap} from "./TokenTypes.sol";

/// @title The hashes that name swaps, credits and burn orders
library Messages {
    bytes32 private constant SWAP_TYPEHASH = keccak256(
        "Swap(uint256 sourceChainId,uint256 targetChainId,address token,uint256 nonce,address sender,address recipient,uint256 amount,uint256 deadline)"
    );
    bytes32 private constant CREDIT_TYPEHASH = keccak256(
        "Credit(uint256 sourceChainId,uint256 targetChainId,address token,uint256 nonce,uint256 amount)"
    );
    bytes32 private constant BURN_ORDER_TYPEHASH = keccak256(
        "BurnOrder(uint256 targetChainId,uint256 amount,uint256 nonce,uint256 deadline)"
    );

    function id(Swap memory swap) internal pure returns (bytes32) {
        return keccak256(abi.encode(SWAP_TYPEHASH, swap));
    }

    /// @dev The same, without first copying the swap to memory.
    function idInCalldata(Swap calldata swap) internal pure returns (bytes32) {
        return keccak256(abi.encode(SWAP_TYPEHASH, swap));
    }

    function id(Credit memory credit) internal pure returns (bytes32) {
        return keccak256(abi.encode(CREDIT_TYPEHASH, credit));
    }

    function id(BurnOrder memory order) internal pure returns (bytes32) {
        return keccak256(abi.encode(BURN_ORDER_TYPEHASH, order));
    }
}
