// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

/// @dev 0x0101…01 and 0x8080…80.
uint256 constant ONES = (2 ** 256 - 1) / 0xff;
uint256 constant ALL = ((2 ** 256 - 1) / 0xff) * 0x80;

/// @title Tests 32 bytes of text at once
/// @dev Each byte of a word is a lane. A set of lanes is a word with the top bit of each of those lanes set.
/// Once the top bits are cleared, adding `0x80 - x` to every lane gives the set that holds `x` or more, with no carry.
library Lanes {
    /// @dev Where a copy of `text` starts in memory. A word of zeros follows it, so a reader that stops at a zero byte
    /// needs no other check of bounds.
    function terminated(bytes memory text) internal pure returns (uint256 pointer) {
        bytes memory copy = bytes.concat(text, bytes32(0));
        assembly ("memory-safe") {
            pointer := add(copy, 32)
        }
    }

    function load(uint256 pointer) internal pure returns (uint256 word) {
        assembly ("memory-safe") {
            word := mload(pointer)
        }
    }

    /// @dev How many lanes come before the first of `lanes`: 32 if there is none.
    function countBefore(uint256 lanes) internal pure returns (uint256) {
        lanes |= lanes >> 8;
        lanes |= lanes >> 16;
        lanes |= lanes >> 32;
        lanes |= lanes >> 64;
        lanes |= lanes >> 128;
        unchecked {
            // The product's top byte is the sum of all lanes.
            return 32 - (((lanes >> 7) * ONES) >> 248);
        }
    }
}
