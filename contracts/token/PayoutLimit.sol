// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {DelayedAdmin} from "./DelayedAdmin.sol";

/// @title How fast this chain pays deliveries and refunds
/// @notice A bucket that holds `payoutLimit` and refills evenly over a day. A stolen quorum can take the limit at once
/// and the limit again each day after that.
/// @dev OpenZeppelin's `RateLimiter` needs a second slot, and applies a new rate to time that has already passed.
abstract contract PayoutLimit is DelayedAdmin {
    uint256 private constant REFILL_TIME = 1 days;

    /// @notice The size of the bucket, and so the largest single payout.
    uint96 public payoutLimit;
    uint96 private _used;
    uint64 private _usedAt;

    event PayoutLimitSet(uint256 limit);

    /// @notice The payout must wait for the limit to refill.
    error PayoutLimitReached(uint256 amount, uint256 available);

    /// @notice Sets the limit. Raising it must have been scheduled.
    function setPayoutLimit(uint96 limit) external onlyOwner {
        if (limit > payoutLimit) _useScheduledChange();
        _setPayoutLimit(limit);
    }

    /// @notice How much may be paid now.
    function payoutAvailable() public view returns (uint256) {
        return payoutLimit - _usedNow();
    }

    function _setPayoutLimit(uint96 limit) internal {
        uint256 used = _usedNow();
        (payoutLimit, _used, _usedAt) = (limit, uint96(used < limit ? used : limit), uint64(block.timestamp));
        emit PayoutLimitSet(limit);
    }

    /// @dev Counts a payout. The limit has 96 bits, so the amount that it returns has too.
    function _countPayout(uint256 amount) internal returns (uint96) {
        uint256 used = _usedNow();
        uint256 available = payoutLimit - used;
        require(amount <= available, PayoutLimitReached(amount, available));
        (_used, _usedAt) = (uint96(used + amount), uint64(block.timestamp));
        return uint96(amount);
    }

    function _usedNow() private view returns (uint256) {
        uint256 refilled = ((block.timestamp - _usedAt) * payoutLimit) / REFILL_TIME;
        return refilled < _used ? _used - refilled : 0;
    }
}
