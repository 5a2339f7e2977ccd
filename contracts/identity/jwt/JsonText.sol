// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {refuse} from "../IGuard.sol";
import {ALL, Lanes, ONES} from "./Lanes.sol";

/// @title The smallest pieces of JSON: white space, numbers and strings
/// @dev `p` points into text from `Lanes.terminated`. No piece may hold a zero byte, so no reader passes the end. Each
/// `skip` checks a piece against RFC 8259 and returns the pointer that follows it.
library JsonText {
    /// @dev Sets of characters, with bit `c` for character `c`.
    uint256 private constant SPACE = (1 << 0x20) | (1 << 0x09) | (1 << 0x0a) | (1 << 0x0d);
    uint256 private constant DIGITS = 0x3ff << 0x30;

    function malformed() internal pure {
        refuse("the token's JSON is malformed");
    }

    function peek(uint256 p) internal pure returns (bytes1 character) {
        assembly ("memory-safe") {
            character := shl(248, byte(0, mload(p)))
        }
    }

    function skipSpace(uint256 p) internal pure returns (uint256) {
        assembly ("memory-safe") {
            // prettier-ignore
            for {} and(shr(byte(0, mload(p)), SPACE), 1) {} { p := add(p, 1) }
        }
        return p;
    }

    /// @dev Reads one digit or more. `value` wraps past 77 digits, so a caller that uses it bounds their number.
    function readDigits(uint256 p) internal pure returns (uint256 end, uint256 value) {
        assembly ("memory-safe") {
            // prettier-ignore
            for { end := p } and(shr(byte(0, mload(end)), DIGITS), 1) { end := add(end, 1) } {
                value := add(mul(value, 10), sub(byte(0, mload(end)), 0x30))
            }
        }
        if (end == p) malformed();
    }

    function skipNumber(uint256 p) internal pure returns (uint256) {
        unchecked {
            if (peek(p) == "-") ++p;
            if (peek(p) == "0") ++p;
            else (p, ) = readDigits(p);
            if (peek(p) == ".") (p, ) = readDigits(p + 1);
            if (peek(p) | 0x20 == "e") {
                bytes1 sign = peek(++p);
                (p, ) = readDigits(sign == "+" || sign == "-" ? p + 1 : p);
            }
            return p;
        }
    }

    /// @dev Skips any items of an array that are whole numbers with a comma right behind them. A payload is such an
    /// array, and this takes a third of the gas of going item by item.
    function skipIntegerItems(uint256 p) internal pure returns (uint256) {
        assembly ("memory-safe") {
            // prettier-ignore
            for { let end := p } 1 { p := end } {
                for {} and(shr(byte(0, mload(end)), DIGITS), 1) {} { end := add(end, 1) }
                let leadingZero := and(eq(byte(0, mload(p)), 0x30), gt(end, add(p, 1)))
                if or(or(eq(end, p), leadingZero), xor(byte(0, mload(end)), 0x2c)) { break }
                end := add(end, 1)
            }
        }
        return skipSpace(p);
    }

    /// @dev Checks a string, and hashes its text.
    function hashString(uint256 p) internal pure returns (uint256 end, uint256 hash) {
        unchecked {
            end = _skipPlain(p + 1);
        }
        if (peek(p) != '"' || peek(end) != '"') {
            end = skipString(p);
            return (end, uint256(keccak256(readString(p))));
        }
        assembly ("memory-safe") {
            hash := keccak256(add(p, 1), sub(end, add(p, 1)))
            end := add(end, 1)
        }
    }

    function skipString(uint256 p) internal pure returns (uint256) {
        if (peek(p) != '"') malformed();
        unchecked {
            for (p = _skipPlain(p + 1); peek(p) != '"'; p = _skipPlain(p)) {
                if (peek(p) == "\\") (p, ) = _readEscape(p);
                else p = _skipMultibyte(p);
            }
            return p + 1;
        }
    }

    /// @dev The UTF-8 of a string that has been checked, with its escapes resolved.
    function readString(uint256 p) internal pure returns (bytes memory text) {
        // The text grows in free memory and is allocated at the end. Nothing in between allocates, short of a refusal.
        uint256 to;
        assembly ("memory-safe") {
            text := mload(0x40)
            to := add(text, 32)
            p := add(p, 1)
        }
        unchecked {
            do {
                (uint256 end, uint256 size) = (_skipPlain(p), 0);
                if (end == p && peek(p) == "\\") {
                    uint256 encoded;
                    (end, encoded, size) = _readEscapedCharacter(p);
                    assembly ("memory-safe") {
                        mstore(to, shl(sub(256, shl(3, size)), encoded))
                    }
                } else {
                    if (peek(end) >= 0x80) end = _skipMultibyte(end);
                    size = end - p;
                    assembly ("memory-safe") {
                        mcopy(to, p, size)
                    }
                }
                (p, to) = (end, to + size);
            } while (peek(p) != '"');
        }
        assembly ("memory-safe") {
            mstore(text, sub(to, add(text, 32)))
            mstore(0x40, and(add(to, 31), not(31)))
        }
    }

    /// @dev Skips ASCII other than control characters, `"` and `\`.
    function _skipPlain(uint256 p) private pure returns (uint256) {
        unchecked {
            uint256 stops = 0;
            for (p -= 32; stops == 0;) {
                uint256 word;
                assembly ("memory-safe") {
                    p := add(p, 32)
                    word := mload(p)
                }
                uint256 ascii = word & ~ALL;
                uint256 notQuote = (ascii ^ (0x22 * ONES)) + 0x7f * ONES;
                uint256 notBackslash = (ascii ^ (0x5c * ONES)) + 0x7f * ONES;
                stops = (word | ~(notQuote & notBackslash & (ascii + (0x80 - 0x20) * ONES))) & ALL;
            }
            return p + Lanes.countBefore(stops);
        }
    }

    /// @dev Skips one well-formed UTF-8 character of two to four bytes (RFC 3629, section 4).
    function _skipMultibyte(uint256 p) private pure returns (uint256) {
        uint256 head = Lanes.load(p) >> 224;
        if (head & 0xe0c00000 == 0xc0800000 && head >= 0xc2000000) return p + 2;
        if (head & 0xf0c0c000 == 0xe0808000 && head >= 0xe0a00000 && head >> 21 != 0xeda0 >> 5) return p + 3;
        if (head & 0xf8c0c0c0 != 0xf0808080 || head < 0xf0900000 || head >= 0xf4900000) malformed();
        return p + 4;
    }

    /// @dev Reads an escape as one UTF-16 code unit.
    function _readEscape(uint256 p) private pure returns (uint256 end, uint256 unit) {
        bytes1 kind = peek(p + 1);
        if (kind == "u") {
            for (end = p + 2; end < p + 6; ++end) unit = (unit << 4) | _hexDigit(peek(end));
            return (end, unit);
        }
        (bytes8 kinds, bytes8 meanings) = ('/"\\nrtbf', '/"\\\n\r\t\x08\x0c');
        for (uint256 i = 0; i < 8; ++i) if (kinds[i] == kind) return (p + 2, uint8(meanings[i]));
        malformed();
    }

    /// @dev Reads an escape, or a surrogate pair of them, as `size` bytes of UTF-8.
    function _readEscapedCharacter(uint256 p) private pure returns (uint256 end, uint256 encoded, uint256 size) {
        uint256 code;
        (end, code) = _readEscape(p);
        if (code < 0x80) return (end, code, 1);
        if (code >> 11 == 0xd800 >> 11) {
            uint256 second = 0;
            if (peek(end) == "\\") (end, second) = _readEscape(end);
            // Half a pair has no UTF-8, and other readers would give it a meaning of their own.
            if (code >= 0xdc00 || second >> 10 != 0xdc00 >> 10) malformed();
            code = 0x10000 + (((code & 0x3ff) << 10) | (second & 0x3ff));
        }
        encoded = (code & 0x3f) | ((code << 2) & 0x3f00) | ((code << 4) & 0x3f0000) | ((code << 6) & 0x07000000);
        if (code < 0x800) return (end, encoded | 0xc080, 2);
        return code < 0x10000 ? (end, encoded | 0xe08080, uint256(3)) : (end, encoded | 0xf0808080, uint256(4));
    }

    function _hexDigit(bytes1 character) private pure returns (uint256) {
        if (character >= "0" && character <= "9") return uint8(character) - 0x30;
        bytes1 lower = character | 0x20;
        if (lower < "a" || lower > "f") malformed();
        return uint8(lower) - 0x57;
    }
}
