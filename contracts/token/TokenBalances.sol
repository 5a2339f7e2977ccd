// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";
import {ERC20Permit} from "@openzeppelin/contracts/token/ERC20/extensions/ERC20Permit.sol";
import {SupplyLedger} from "./SupplyLedger.sol";

/// @title CFI as an ERC-20
/// @notice The token vault is the token contract's own balance. Nothing can pause or limit a plain transfer.
/// @dev The total supply and the token vault live in `SupplyLedger`, so the balances of `ERC20` are replaced too.
abstract contract TokenBalances is ERC20Permit, SupplyLedger {
    mapping(address holder => uint256) private _held;

    /// @notice Part or all of a payout came from the token vault.
    event GuardianVaultTransfer(bytes32 indexed swapId, address indexed recipient, uint256 amount);
    /// @notice Part or all of a payout was minted against the allowance.
    event GuardianMint(bytes32 indexed swapId, address indexed recipient, uint256 amount);

    constructor() ERC20("Chain-Fi", "CFI") ERC20Permit("Chain-Fi") {}

    /// @notice The CFI in the token vault.
    function getVaultBalance() external view returns (uint256) {
        return _ledgerVault();
    }

    /// @notice How much this chain may still mint.
    function mintAllowance() external view returns (uint256) {
        return _reserve() - _ledgerVault();
    }

    /// @notice All CFI on this chain, the token vault included.
    function totalSupply() public view override returns (uint256) {
        return _ledgerSupply();
    }

    /// @inheritdoc ERC20
    function balanceOf(address account) public view override returns (uint256) {
        return account == address(this) ? _ledgerVault() : _held[account];
    }

    /// @dev Reached only by `transfer` and `transferFrom`. Tokens sent here that way would belong to no swap.
    function _update(address from, address to, uint256 amount) internal override {
        require(to != address(this), ERC20InvalidReceiver(to));
        _take(from, amount);
        _held[to] += amount;
        emit Transfer(from, to, amount);
    }

    /// @dev For the constructor, which enters the sum of these amounts in the ledger.
    function _allot(address holder, uint96 amount) internal {
        require(holder != address(0) && holder != address(this), ERC20InvalidReceiver(holder));
        _held[holder] += amount;
        emit Transfer(address(0), holder, amount);
    }

    function _deposit(address from, uint96 amount) internal returns (uint64 sequence) {
        _take(from, amount);
        emit Transfer(from, address(this), amount);
        return _lock(amount);
    }

    function _pay(bytes32 swapId, address to, uint96 amount) internal returns (uint64 sequence) {
        uint96 fromVault;
        (sequence, fromVault) = _release(amount);
        _held[to] += amount;
        if (fromVault != 0) {
            emit Transfer(address(this), to, fromVault);
            emit GuardianVaultTransfer(swapId, to, fromVault);
        }
        if (fromVault != amount) {
            emit Transfer(address(0), to, amount - fromVault);
            emit GuardianMint(swapId, to, amount - fromVault);
        }
    }

    function _take(address from, uint256 amount) private {
        uint256 balance = _held[from];
        require(amount <= balance, ERC20InsufficientBalance(from, balance, amount));
        _held[from] = balance - amount;
    }
}
