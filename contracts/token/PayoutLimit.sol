// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {DelayedAdmin} from "./DelayedAdmin.sol";

/// @title How fast this chain pays deliveries and refunds
/// @notice A bucket that holds `payoutLimit` and refills evenly over a day. A delivery must fit in it. A refund may
/// overdraw it, one at a time, so that neither a lowered limit nor a stream of deliveries can shut a refund out. A stolen
/// quorum can take the limit and one refund at once, and the limit again each day after that.
/// @dev OpenZeppelin's `RateLimiter` needs a second slot, and applies a new rate to time that has already passed.
abstract contract PayoutLimit is DelayedAdmin {
    uint256 private constant REFILL_TIME = 1 days;

    /// @notice The size of the bucket, and so the largest delivery.
    uint96 public payoutLimit;
    uint96 private _used;
    uint64 private _usedAt;
    /// @notice A tenth of the highest limit so far. It keeps the bucket refilling, whatever the admin does.
    uint96 public minPayoutLimit;

    event PayoutLimitSet(uint256 limit);

    /// @notice The payout must wait for the limit to refill.
    error PayoutLimitReached(uint256 amount, uint256 available);
    /// @notice To stop payouts, close the routes or declare an emergency.
    error PayoutLimitTooLow(uint256 minimum);

    /// @notice Sets the limit. Raising it must have been scheduled.
    function setPayoutLimit(uint96 limit) external onlyOwner {
        require(limit >= minPayoutLimit, PayoutLimitTooLow(minPayoutLimit));
        if (limit > payoutLimit) _useScheduledChange(0);
        _setPayoutLimit(limit);
    }

    /// @notice How much may be delivered now.
    function payoutAvailable() public view returns (uint256) {
        uint256 used = _usedNow();
        return used < payoutLimit ? payoutLimit - used : 0;
    }

    function _setPayoutLimit(uint96 limit) internal {
        _count(_usedNow(), 0);
        payoutLimit = limit;
        if (limit / 10 > minPayoutLimit) minPayoutLimit = limit / 10;
        emit PayoutLimitSet(limit);
    }

    function _countDelivery(uint256 amount) internal returns (uint96) {
        uint256 used = _usedNow();
        if (used + amount > payoutLimit) revert PayoutLimitReached(amount, payoutAvailable());
        return _count(used, amount);
    }

    function _countRefund(uint256 amount) internal returns (uint96) {
        uint256 used = _usedNow();
        require(used <= payoutLimit, PayoutLimitReached(amount, 0));
        return _count(used, amount);
    }

    function _usedNow() internal view returns (uint256) {
        uint256 refilled = ((block.timestamp - _usedAt) * payoutLimit) / REFILL_TIME;
        return refilled < _used ? _used - refilled : 0;
    }

    /// @dev The sum fits in 96 bits, so the amount that it returns does too.
    function _count(uint256 used, uint256 amount) private returns (uint96) {
        (_used, _usedAt) = (SafeCast.toUint96(used + amount), uint64(block.timestamp));
        return uint96(amount);
    }
}
