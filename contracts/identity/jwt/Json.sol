// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {refuse} from "../IGuard.sol";
import {JsonText} from "./JsonText.sol";
import {Lanes} from "./Lanes.sol";

/// @notice The top-level members of a JSON object that has been checked in full. Read them with `Claims`.
/// @dev A hash table with linear probing, so that finding duplicates takes linear time. A slot holds 224 bits of a
/// name's hash above a pointer to its value. The pointers mean nothing outside the current call.
struct JsonObject {
    uint256[] slots;
}

/// @title Checks a JSON object, and indexes its members
library Json {
    uint256 private constant MAX_DEPTH = 32;
    uint256 private constant POINTER = type(uint32).max;

    /// @dev Refuses all that `JSON.parse` does, and also bad UTF-8, deep nesting and a top-level name that comes twice.
    function parse(bytes memory json) internal pure returns (JsonObject memory object) {
        // A member takes five bytes or more, so a slot is always free.
        object.slots = new uint256[](json.length / 4 + 1);
        uint256 start = Lanes.terminated(json);
        uint256 p = JsonText.skipSpace(start);
        if (JsonText.peek(p) != "{") JsonText.malformed();
        p = _skipObject(p, 1, object.slots);
        if (JsonText.skipSpace(p) != start + json.length) JsonText.malformed();
    }

    /// @dev Where a member's value starts, or zero.
    function find(JsonObject memory object, string memory name) internal pure returns (uint256) {
        return object.slots[_slotOf(object.slots, uint256(keccak256(bytes(name))))] & POINTER;
    }

    /// @dev Steps from a container's opening bracket to its first item. If there is none, `p` follows the container.
    function enter(uint256 p, bytes1 closing) internal pure returns (uint256, bool more) {
        unchecked {
            p = JsonText.skipSpace(p + 1);
            return JsonText.peek(p) == closing ? (p + 1, false) : (p, true);
        }
    }

    /// @dev Steps from the end of an item to the next one. If there is none, `p` follows the container.
    function next(uint256 p, bytes1 closing) internal pure returns (uint256, bool more) {
        unchecked {
            p = JsonText.skipSpace(p);
            if (JsonText.peek(p) == ",") return (JsonText.skipSpace(p + 1), true);
            if (JsonText.peek(p) != closing) JsonText.malformed();
            return (p + 1, false);
        }
    }

    function _skipValue(uint256 p, uint256 depth) private pure returns (uint256) {
        bytes1 first = JsonText.peek(p);
        if (first == '"') return JsonText.skipString(p);
        if (first <= "9") return JsonText.skipNumber(p);
        if (first == "[" || first == "{") {
            if (depth == MAX_DEPTH) refuse("the token's JSON is nested too deeply");
            return first == "[" ? _skipArray(p, depth + 1) : _skipObject(p, depth + 1, new uint256[](0));
        }
        bytes32 word = bytes32(Lanes.load(p));
        if (bytes4(word) == "true" || bytes4(word) == "null") return p + 4;
        if (bytes5(word) != "false") JsonText.malformed();
        return p + 5;
    }

    function _skipArray(uint256 start, uint256 depth) private pure returns (uint256) {
        (uint256 p, bool more) = enter(start, "]");
        while (more) (p, more) = next(_skipValue(JsonText.skipIntegerItems(p), depth), "]");
        return p;
    }

    /// @param slots Empty for a nested object, whose members do not count.
    function _skipObject(uint256 start, uint256 depth, uint256[] memory slots) private pure returns (uint256) {
        (uint256 p, bool more) = enter(start, "}");
        while (more) {
            (uint256 value, uint256 hash) = JsonText.hashString(p);
            value = JsonText.skipSpace(value);
            if (JsonText.peek(value) != ":") JsonText.malformed();
            value = JsonText.skipSpace(value + 1);
            if (slots.length != 0) _record(slots, p, hash, value);
            (p, more) = next(_skipValue(value, depth), "}");
        }
        return p;
    }

    function _record(uint256[] memory slots, uint256 name, uint256 hash, uint256 value) private pure {
        uint256 index = _slotOf(slots, hash);
        if (slots[index] != 0) refuse(string.concat('"', string(JsonText.readString(name)), '" is a duplicate'));
        slots[index] = (hash & ~POINTER) | value;
    }

    /// @dev The slot that holds this name, or the free one that would.
    function _slotOf(uint256[] memory slots, uint256 hash) private pure returns (uint256 index) {
        index = hash % slots.length;
        while (slots[index] != 0 && slots[index] ^ hash > POINTER) index = (index + 1) % slots.length;
    }
}
