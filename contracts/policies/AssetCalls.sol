// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {IERC721} from "@openzeppelin/contracts/token/ERC721/IERC721.sol";
import {ERC165Checker} from "@openzeppelin/contracts/utils/introspection/ERC165Checker.sol";
import {LowLevelCall} from "@openzeppelin/contracts/utils/LowLevelCall.sol";

/// @title Reads what a call does with assets
/// @dev Calldata counts as a known call only at its exact length. Some tokens read short data as padded with zeros,
/// which would multiply an amount, and a suffix can change who a token thinks is calling.
library AssetCalls {
    bytes4 internal constant PERMIT2_APPROVE = bytes4(keccak256("approve(address,address,uint160,uint48)"));

    /// @dev Whether `data` is `selector` followed by exactly `words` arguments.
    function isCall(bytes calldata data, bytes4 selector, uint256 words) internal pure returns (bool) {
        return data.length == 4 + 32 * words && bytes4(data) == selector;
    }

    /// @dev The argument at `index`, counted from zero.
    function word(bytes calldata data, uint256 index) internal pure returns (uint256) {
        return uint256(bytes32(data[4 + 32 * index:]));
    }

    /// @dev The argument at `index` as an address. Like older contracts, it ignores the upper bytes.
    function addressAt(bytes calldata data, uint256 index) internal pure returns (address) {
        return address(uint160(word(data, index)));
    }

    /// @dev Whether `data` is an ERC-20 `transfer` or `approve`. Its amount is then `word(data, 1)`.
    function isTransferOrApprove(bytes calldata data) internal pure returns (bool) {
        return isCall(data, IERC20.transfer.selector, 2) || isCall(data, IERC20.approve.selector, 2);
    }

    /// @dev Whether the call only takes an approval back.
    function isRevocation(address target, bytes calldata data) internal view returns (bool) {
        if (isCall(data, IERC721.setApprovalForAll.selector, 2)) return word(data, 1) == 0;
        if (isCall(data, PERMIT2_APPROVE, 4)) return word(data, 2) == 0;
        // To an ERC-721, `approve(spender, 0)` gives token number 0 away.
        return isCall(data, IERC20.approve.selector, 2) && word(data, 1) == 0 && _isFungible(target);
    }

    function _isFungible(address token) private view returns (bool) {
        bool answers = LowLevelCall.staticcallNoReturn(token, abi.encodeCall(IERC20.allowance, (token, token)));
        return
            answers &&
            LowLevelCall.returnDataSize() >= 32 &&
            !ERC165Checker.supportsERC165InterfaceUnchecked(token, type(IERC721).interfaceId);
    }
}
