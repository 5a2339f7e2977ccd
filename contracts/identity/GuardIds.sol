// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {ALL, Lanes, ONES} from "./jwt/Lanes.sol";

/// @title The `#` that separates the parts of a path
library GuardIds {
    /// @notice A name must have 1 to 256 bytes and no `#`.
    error InvalidGuardName(string name);
    /// @notice There is no contract at this address.
    error GuardHasNoCode(address guard);

    /// @dev Where the first `#` is, or the length if there is none.
    function separatorIn(bytes memory text) internal pure returns (uint256 index) {
        uint256 start = Lanes.terminated(text);
        unchecked {
            for (; index < text.length; index += 32) {
                uint256 word = Lanes.load(start + index);
                uint256 found = ~(word | (((word & ~ALL) ^ (0x23 * ONES)) + 0x7f * ONES)) & ALL;
                if (found != 0) return index + Lanes.countBefore(found);
            }
        }
        return text.length;
    }

    function hasSeparator(string memory text) internal pure returns (bool) {
        return separatorIn(bytes(text)) != bytes(text).length;
    }

    function validate(string memory name, address guard) internal view {
        require(bytes(name).length != 0 && bytes(name).length <= 256 && !hasSeparator(name), InvalidGuardName(name));
        require(guard.code.length != 0, GuardHasNoCode(guard));
    }
}
