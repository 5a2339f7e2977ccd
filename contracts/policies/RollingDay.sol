// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

/// @title What was spent in the last 24 hours, at a fixed cost
/// @notice Spends are grouped by 8-hour period, and a group counts until 24 hours after its latest spend. So no 24
/// hours can hold more than the limit, and a spend is counted for at most 8 hours too long.
library RollingDay {
    struct Group {
        uint216 amount;
        uint40 lastSpentAt;
    }

    /// @dev A group's slot comes round again 24 hours after its period ended, by when it has stopped counting.
    struct Window {
        Group[4] groups;
    }

    uint256 private constant PERIOD = 8 hours;

    /// @dev Writes to each slot once, so that no later spend pays for a new one.
    function prepare(Window storage window) internal {
        for (uint256 i = 0; i < 4; ++i) {
            if (window.groups[i].lastSpentAt == 0) window.groups[i].lastSpentAt = 1;
        }
    }

    /// @dev The caller has checked `amount` against a limit of at most 128 bits.
    function add(Window storage window, uint256 amount) internal {
        uint256 index = (block.timestamp / PERIOD) % 4;
        window.groups[index] = Group(uint216(_counted(window.groups[index]) + amount), uint40(block.timestamp));
    }

    function total(Window storage window) internal view returns (uint256 sum) {
        for (uint256 i = 0; i < 4; ++i) sum += _counted(window.groups[i]);
    }

    function _counted(Group storage group) private view returns (uint256) {
        return block.timestamp < uint256(group.lastSpentAt) + 24 hours ? group.amount : 0;
    }
}
