// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {IERC20, SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";

/// @notice Answers every call with the same bytes, or reverts with them.
contract MockReply {
    bytes private _reply;
    bool private _reverts;

    constructor(bytes memory reply, bool reverts) {
        (_reply, _reverts) = (reply, reverts);
    }

    fallback(bytes calldata) external payable returns (bytes memory) {
        bytes memory reply = _reply;
        if (!_reverts) return reply;
        assembly ("memory-safe") {
            revert(add(reply, 0x20), mload(reply))
        }
    }
}

/// @notice Makes any call for anyone: a contract wallet, a re-entrant callee, or a router that uses an allowance.
contract MockForwarder {
    function forward(address target, bytes calldata data) external payable returns (bytes memory) {
        return Address.functionCallWithValue(target, data, msg.value);
    }
}

/// @notice Makes one fixed call whenever it is paid.
contract MockCallOnReceive {
    address private _target;
    bytes private _data;

    constructor(address target, bytes memory data) {
        (_target, _data) = (target, data);
    }

    receive() external payable {
        Address.functionCall(_target, _data);
    }
}

/// @notice The part of Permit2 that keeps allowances of its own and spends the token's.
contract MockPermit2 {
    mapping(address holder => mapping(address token => mapping(address spender => uint256))) public allowance;

    function approve(address token, address spender, uint160 amount, uint48) external {
        allowance[msg.sender][token][spender] = amount;
    }

    function transferFrom(address from, address to, uint160 amount, address token) external {
        allowance[from][token][msg.sender] -= amount;
        SafeERC20.safeTransferFrom(IERC20(token), from, to, amount);
    }
}
