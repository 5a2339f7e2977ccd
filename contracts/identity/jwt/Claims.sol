// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {refuse} from "../IGuard.sol";
import {Json, JsonObject} from "./Json.sol";
import {JsonText} from "./JsonText.sol";

/// @title Reads top-level claims by name
/// @dev Except in `has`, a claim that is missing or of another type refuses the token.
library Claims {
    /// @dev Bounds on a time's digits and on its exponent, which keep the arithmetic far from overflow.
    uint256 private constant MAX_DIGITS = 40;
    uint256 private constant MAX_EXPONENT = 30;

    function has(JsonObject memory claims, string memory name) internal pure returns (bool) {
        return Json.find(claims, name) != 0;
    }

    function text(JsonObject memory claims, string memory name) internal pure returns (string memory) {
        return string(_string(_require(claims, name), name));
    }

    /// @dev Whether the claim is the string with this hash, or an array of strings that holds it.
    function includes(JsonObject memory claims, string memory name, bytes32 hash) internal pure returns (bool found) {
        uint256 p = _require(claims, name);
        if (JsonText.peek(p) != "[") return keccak256(_string(p, name)) == hash;
        bool more;
        for ((p, more) = Json.enter(p, "]"); more; (p, more) = Json.next(JsonText.skipString(p), "]")) {
            if (keccak256(_string(p, name)) == hash) found = true;
        }
    }

    /// @dev Whether the claim is an array of exactly these bytes, each written in digits alone.
    function equalsBytes(JsonObject memory claims, string memory name, bytes memory data) internal pure returns (bool) {
        uint256 start = _require(claims, name);
        if (JsonText.peek(start) != "[") _refuse(name, "is not an array");
        (uint256 p, bool more) = Json.enter(start, "]");
        return more ? _itemsEqual(p, data) : data.length == 0;
    }

    /// @dev A number of zero or more, such as `1700000000.25` or `1.7E9`, rounded both ways.
    function time(JsonObject memory claims, string memory name) internal pure returns (uint256 floor, uint256 ceiling) {
        uint256 p = _require(claims, name);
        if (!_isDigit(JsonText.peek(p))) _refuse(name, "is not a time");
        (uint256 value, uint256 divisor) = _fraction(p, name);
        floor = value / divisor;
        ceiling = value % divisor == 0 ? floor : floor + 1;
    }

    /// @dev The array has been checked, so every byte below `!` in it is white space, and the loops end within it.
    function _itemsEqual(uint256 p, bytes memory data) private pure returns (bool same) {
        assembly ("memory-safe") {
            // prettier-ignore
            for { let i := 0 } lt(i, mload(data)) {} {
                let value := 0
                let start := p
                for {} lt(sub(byte(0, mload(p)), 0x30), 10) { p := add(p, 1) } {
                    value := add(mul(value, 10), sub(byte(0, mload(p)), 0x30))
                }
                i := add(i, 1)
                // One to three digits, which make the byte.
                if or(gt(sub(sub(p, start), 1), 2), xor(value, and(mload(add(data, i)), 0xff))) { break }
                for {} lt(byte(0, mload(p)), 0x21) {} { p := add(p, 1) }
                if xor(byte(0, mload(p)), 0x2c) {
                    same := and(eq(byte(0, mload(p)), 0x5d), eq(i, mload(data)))
                    break
                }
                for { p := add(p, 1) } lt(byte(0, mload(p)), 0x21) {} { p := add(p, 1) }
            }
        }
    }

    function _fraction(uint256 start, string memory name) private pure returns (uint256 value, uint256 divisor) {
        uint256 p;
        (p, value) = JsonText.readDigits(start);
        (uint256 end, uint256 decimals) = JsonText.peek(p) == "." ? JsonText.readDigits(p + 1) : (p, uint256(0));
        if (end > start + MAX_DIGITS) _refuse(name, "is not a time");
        divisor = end == p ? 1 : 10 ** (end - p - 1);
        value = value * divisor + decimals;
        if (JsonText.peek(end) | 0x20 != "e") return (value, divisor);

        bytes1 sign = JsonText.peek(++end);
        (p, decimals) = JsonText.readDigits(_isDigit(sign) ? end : end + 1);
        if (p > end + 4 || decimals > MAX_EXPONENT) _refuse(name, "is not a time");
        if (sign == "-") divisor *= 10 ** decimals;
        else value *= 10 ** decimals;
    }

    function _require(JsonObject memory claims, string memory name) private pure returns (uint256 p) {
        p = Json.find(claims, name);
        if (p == 0) _refuse(name, "is missing");
    }

    function _string(uint256 p, string memory name) private pure returns (bytes memory) {
        if (JsonText.peek(p) != '"') _refuse(name, "is not a string");
        return JsonText.readString(p);
    }

    function _isDigit(bytes1 character) private pure returns (bool) {
        return character >= "0" && character <= "9";
    }

    function _refuse(string memory name, string memory problem) private pure {
        refuse(string.concat('"', name, '" ', problem));
    }
}
