// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {IERC721} from "@openzeppelin/contracts/token/ERC721/IERC721.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {EnumerableSet} from "@openzeppelin/contracts/utils/structs/EnumerableSet.sol";
import {IPolicy} from "../vault/IPolicy.sol";
import {IVaultView} from "../vault/IVaultView.sol";
import {Call} from "../vault/Types.sol";
import {AssetCalls} from "./AssetCalls.sol";
import {LimitSettings} from "./LimitSettings.sol";
import {Outflows} from "./Outflows.sol";
import {RollingDay} from "./RollingDay.sol";
import {Tally} from "./Tally.sol";

/// @title Per-transaction and daily limits for each asset, and an allow-list. All else is denied.
/// @notice An approval counts as spending, and revoking one is free. An allow-listed target is trusted with any call,
/// but not with ETH or a limited token beyond its limit: what the vault's balance falls by during the operation counts
/// too. What a spender draws later, on an allowance from before the policy or from the slow lane, is not seen.
contract SpendingLimits is LimitSettings {
    using AssetCalls for bytes;
    using RollingDay for RollingDay.Window;
    using Tally for Tally.Sums;

    /// @notice The operation moves more of the asset than one operation may.
    error OverTransactionLimit(address asset, uint256 amount, uint256 limit);
    /// @notice The operation moves more of the asset than is left for these 24 hours.
    error OverDailyLimit(address asset, uint256 amount, uint256 left);
    /// @notice The target is neither a limited token nor on the allow-list.
    error TargetNotAllowed(address target);
    /// @notice The call could move assets by an amount that cannot be counted.
    error UncountableCall(address target, bytes4 selector);
    /// @notice The call would loosen this policy.
    error WouldLoosen();

    /// @inheritdoc IPolicy
    function beforeOperation(bytes32, Call[] calldata calls) external returns (bytes memory context) {
        Settings storage settings = _settingsOf(msg.sender);
        // Each call can add ETH and one token.
        Tally.Sums memory sums = Tally.create(calls.length + 1);
        bool opaque;
        for (uint256 i = 0; i < calls.length; ++i) {
            Call calldata item = calls[i];
            (address target, bytes calldata data) = (item.target, item.data);
            if (item.amount != 0 || data.length == 0) sums.add(ETH, item.amount);
            if (data.length == 0 ? _mayPull(settings, target) : _inspect(settings, sums, target, data)) {
                opaque = true;
            }
        }
        for (uint256 i = 0; i < sums.count; ++i) _spend(settings, sums.assets[i], 0, sums.amounts[i]);
        if (opaque) context = abi.encode(Outflows.watch(settings.assets, sums, calls));
    }

    /// @inheritdoc IPolicy
    /// @dev Catches a target that pulls a limited token with an allowance that it already had.
    function afterOperation(bytes calldata context) external {
        Settings storage settings = _settingsOf(msg.sender);
        Outflows.Watch[] memory watches = abi.decode(context, (Outflows.Watch[]));
        for (uint256 i = 0; i < watches.length; ++i) {
            Outflows.Watch memory watch = watches[i];
            uint256 spent = Outflows.measure(watch);
            if (spent > watch.counted) _spend(settings, watch.token, watch.counted, spent);
        }
    }

    /// @dev Raises what this operation has spent of `asset` from `counted` to `amount`.
    function _spend(Settings storage settings, address asset, uint256 counted, uint256 amount) private {
        Caps memory caps = settings.caps[asset];
        require(caps.limited, NoLimit(asset));
        require(amount <= caps.perTransaction, OverTransactionLimit(asset, amount, caps.perTransaction));
        if (amount == counted) return;
        RollingDay.Window storage window = _spent[msg.sender][asset];
        uint256 left = Math.saturatingSub(uint256(caps.daily) + counted, window.total());
        require(amount <= left, OverDailyLimit(asset, amount, left));
        window.add(amount - counted);
    }

    /// @dev Adds what one call spends to `sums`, or refuses it.
    /// @return opaque Whether the call may move tokens in ways that its data does not show.
    function _inspect(
        Settings storage settings,
        Tally.Sums memory sums,
        address target,
        bytes calldata data
    ) private view returns (bool opaque) {
        if (target == address(this)) {
            require(_tightens(settings, data), WouldLoosen());
        } else if (_isLimitedToken(settings, target)) {
            require(data.isTransferOrApprove(), UncountableCall(target, bytes4(data)));
            sums.add(target, data.word(1));
        } else if (target == msg.sender) {
            // The fast lane lets the vault do nothing to itself but add a policy, whose `install` may be any code.
            return true;
        } else if (AssetCalls.isRevocation(target, data)) {
            return EnumerableSet.contains(settings.allowed, target);
        } else {
            // Another of the vault's policies judges calls to itself.
            bool allowed = EnumerableSet.contains(settings.allowed, target) || IVaultView(msg.sender).hasPolicy(target);
            if (!allowed && data.isTransferOrApprove()) revert NoLimit(target);
            require(allowed, TargetNotAllowed(target));
            _inspectAllowed(settings, sums, target, data);
            return true;
        }
    }

    /// @dev The approvals that an allow-listed target could grant. They move nothing yet, so balances miss them.
    function _inspectAllowed(
        Settings storage settings,
        Tally.Sums memory sums,
        address target,
        bytes calldata data
    ) private view {
        bytes4 selector = bytes4(data);
        require(selector != IERC721.setApprovalForAll.selector, UncountableCall(target, selector));
        if (selector != AssetCalls.PERMIT2_APPROVE) return;
        require(data.isCall(selector, 4), UncountableCall(target, selector));
        address token = data.addressAt(0);
        if (_isLimitedToken(settings, token)) sums.add(token, data.word(2));
        else require(EnumerableSet.contains(settings.allowed, token), NoLimit(token));
    }

    /// @dev Even a call with no data runs code, which may hold an allowance whether or not it is still allow-listed.
    /// Such a call needs a limit for ETH, so any further asset is a token. Asking for the code's size first is free,
    /// as the call would pay for it.
    function _mayPull(Settings storage settings, address target) private view returns (bool) {
        return target.code.length != 0 && settings.assets.length > 1;
    }

    function _isLimitedToken(Settings storage settings, address target) private view returns (bool) {
        return target != ETH && settings.caps[target].limited;
    }
}
