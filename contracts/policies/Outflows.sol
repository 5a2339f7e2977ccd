// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {Call} from "../vault/Types.sol";
import {AssetCalls} from "./AssetCalls.sol";
import {Tally} from "./Tally.sol";

/// @title What an operation really spent of the calling vault's tokens, where its calldata does not show it
/// @notice That is the fall in the balance, plus what is still open of the approvals that the operation gave. So an
/// approval and the swap that uses it count once, and an approval cannot pay for a pull by somebody else.
library Outflows {
    /// @dev An approval. `spender` is zero if it is kept by Permit2, and then it counts as wholly open.
    struct Grant {
        address spender;
        uint256 amount;
    }

    /// @dev One token before an operation. `counted` is what the calls' own data accounted for.
    struct Watch {
        address token;
        uint256 balance;
        uint256 counted;
        Grant[] grants;
    }

    function watch(
        address[] storage tokens,
        Tally.Sums memory sums,
        Call[] calldata calls
    ) internal view returns (Watch[] memory watches) {
        watches = new Watch[](tokens.length);
        for (uint256 i = 0; i < watches.length; ++i) {
            address token = tokens[i];
            // ETH cannot be pulled, so its entry stays empty.
            if (token == address(0)) continue;
            Watch memory entry = watches[i];
            (entry.token, entry.balance) = (token, IERC20(token).balanceOf(msg.sender));
            entry.counted = Tally.get(sums, token);
            if (entry.counted != 0) entry.grants = _grants(token, calls);
        }
    }

    /// @dev The grants passed a limit of 120 bits, so only a balance could overflow the sum.
    function measure(Watch memory before) internal view returns (uint256) {
        if (before.token == address(0)) return 0;
        IERC20 token = IERC20(before.token);
        uint256 open = 0;
        for (uint256 i = 0; i < before.grants.length; ++i) {
            (address spender, uint256 amount) = (before.grants[i].spender, before.grants[i].amount);
            open += spender == address(0) ? amount : Math.min(amount, token.allowance(msg.sender, spender));
        }
        return Math.saturatingAdd(open, Math.saturatingSub(before.balance, token.balanceOf(msg.sender)));
    }

    /// @dev One entry for each call, which is empty unless the call approves `token`.
    function _grants(address token, Call[] calldata calls) private pure returns (Grant[] memory grants) {
        grants = new Grant[](calls.length);
        for (uint256 i = 0; i < calls.length; ++i) {
            bytes calldata data = calls[i].data;
            if (calls[i].target == token && AssetCalls.isCall(data, IERC20.approve.selector, 2)) {
                grants[i] = Grant(AssetCalls.addressAt(data, 0), AssetCalls.word(data, 1));
            } else if (
                AssetCalls.isCall(data, AssetCalls.PERMIT2_APPROVE, 4) && AssetCalls.addressAt(data, 0) == token
            ) {
                grants[i].amount = AssetCalls.word(data, 2);
            }
        }
    }
}
