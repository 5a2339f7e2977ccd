// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {refuse} from "../IGuard.sol";
import {ALL, Lanes, ONES} from "./Lanes.sol";

/// @title Decodes the three base64url segments of a token
/// @dev Strictly: no padding, no other alphabet and no stray bits, so a signed token has one spelling. A general
/// decoder allows all three.
library Segments {
    /// @return parts The header, the claims and the signature.
    /// @return signedLength How much of the token the signature covers.
    function split(bytes memory token) internal pure returns (bytes[3] memory parts, uint256 signedLength) {
        uint256 start = Lanes.terminated(token);
        uint256 end = 0;
        for (uint256 i = 0; i < 3; ++i) {
            uint256 length;
            (parts[i], length) = _decode(start + end);
            end += length;
            if (i == 1) signedLength = end;
            bool closed = i == 2 ? end == token.length : Lanes.load(start + end++) >> 248 == 0x2e;
            if (!closed) _malformed();
        }
    }

    /// @dev Decodes up to the first byte that is not in the alphabet, and says how many came before it.
    function _decode(uint256 pointer) private pure returns (bytes memory data, uint256 length) {
        // `data` grows in free memory and is allocated at the end. Nothing in between allocates.
        assembly ("memory-safe") {
            data := mload(0x40)
        }
        unchecked {
            for (uint256 count = 32; count == 32; length += count) {
                uint256 bits;
                (bits, count) = _decodeWord(Lanes.load(pointer + length));
                assembly ("memory-safe") {
                    mstore(add(add(data, 32), shr(2, mul(length, 3))), bits)
                }
            }
        }
        uint256 strayBits;
        assembly ("memory-safe") {
            let size := shr(2, mul(length, 3))
            strayBits := byte(0, mload(add(add(data, 32), size)))
            mstore(data, size)
            mstore(0x40, add(data, and(add(size, 63), not(31))))
        }
        if (length % 4 == 1 || strayBits != 0) _malformed();
    }

    /// @dev The bits of the word's first `count` characters, which are all that are in the alphabet, left-aligned.
    function _decodeWord(uint256 word) private pure returns (uint256 bits, uint256 count) {
        unchecked {
            uint256 ascii = word & ~ALL;
            // Each range of the alphabet adds what takes its characters to their values, modulo 64.
            uint256 lanes = ((ascii + (0x80 - 0x41) * ONES) ^ (ascii + (0x7f - 0x5a) * ONES)) & ALL; // A-Z
            uint256 known = lanes;
            bits = ascii + (lanes >> 7) * 63;
            known |= lanes = ((ascii + (0x80 - 0x61) * ONES) ^ (ascii + (0x7f - 0x7a) * ONES)) & ALL; // a-z
            bits += (lanes >> 7) * 57;
            known |= lanes = ((ascii + (0x80 - 0x30) * ONES) ^ (ascii + (0x7f - 0x39) * ONES)) & ALL; // 0-9
            bits += (lanes >> 7) * 4;
            known |= lanes = ((ascii + (0x80 - 0x2d) * ONES) ^ (ascii + (0x7f - 0x2d) * ONES)) & ALL; // -
            bits += (lanes >> 7) * 17;
            known |= lanes = ((ascii + (0x80 - 0x5f) * ONES) ^ (ascii + (0x7f - 0x5f) * ONES)) & ALL; // _
            bits += (lanes >> 7) * 32;

            uint256 others = (word | ~known) & ALL;
            count = others == 0 ? 32 : Lanes.countBefore(others);
            bits = _pack(bits & (0x3f * ONES) & ~(type(uint256).max >> (8 * count)));
        }
    }

    /// @dev Closes the two-bit gaps between 32 six-bit values, by joining neighbours five times.
    function _pack(uint256 bits) private pure returns (uint256) {
        uint256 low = bits & ((2 ** 256 - 1) / (2 ** 8 + 1));
        bits = low | ((bits ^ low) >> 2);
        low = bits & ((2 ** 256 - 1) / (2 ** 16 + 1));
        bits = low | ((bits ^ low) >> 4);
        low = bits & ((2 ** 256 - 1) / (2 ** 32 + 1));
        bits = low | ((bits ^ low) >> 8);
        low = bits & ((2 ** 256 - 1) / (2 ** 64 + 1));
        bits = low | ((bits ^ low) >> 16);
        low = bits & (2 ** 128 - 1);
        return (low | ((bits ^ low) >> 32)) << 64;
    }

    function _malformed() private pure {
        refuse("the token is not three base64url segments");
    }
}
