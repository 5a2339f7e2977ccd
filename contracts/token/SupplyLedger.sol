// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

/// @title This chain's share of CFI, and the only code that changes it
/// @notice The local supply rule is `supply + allowance + creditsIssued == genesisShare + creditsApplied`, with
/// `supply + allowance` never above the genesis of all chains. Summed over the chains, it gives the global rule.
/// @dev The variables are private and this file has no assembly and no external call, so what the SMTChecker proves of
/// these functions (`npm run prove`) holds whatever the rest of the token does with them.
abstract contract SupplyLedger {
    /// @param sequence How many times the books have changed. Each change has one event with its number, which lets a
    /// reader of logs see that it has missed one.
    /// @param supply All CFI on this chain, the token vault included.
    /// @param genesisShare This chain's supply and allowance at genesis.
    /// @param genesisTotal The same for all chains together.
    struct Ledger {
        uint256 sequence;
        uint256 supply;
        uint256 vault;
        uint256 allowance;
        uint256 creditsIssued;
        uint256 creditsApplied;
        uint256 genesisShare;
        uint256 genesisTotal;
    }

    /// @notice The most CFI that may exist on all chains together.
    uint96 public constant MAX_SUPPLY = 1_000_000_000e18;

    // A swap touches this slot alone, and the sequence keeps it from ever returning to zero, which is dear to leave.
    uint96 private _vault;
    uint96 private _allowance;
    uint64 private _sequence;

    uint96 private _supply;
    uint96 private _genesisShare;
    uint256 private _genesisTotal;
    uint256 private _creditsIssued;
    uint256 private _creditsApplied;

    /// @notice This would put more CFI in existence than is allowed.
    error CapExceeded(uint256 amount, uint256 cap);
    /// @notice The token vault and the mint allowance together are too small until the guardians rebalance.
    error InsufficientReserve(uint256 amount, uint256 reserve);

    /// @dev Opens the books, once. `held` is what the caller gives to holders.
    function _openLedger(uint96 held, uint96 vault, uint96 allowance, uint256 total) internal {
        require(total <= MAX_SUPPLY, CapExceeded(total, MAX_SUPPLY));
        uint96 share = held + vault + allowance;
        require(_sequence == 0 && share <= total, CapExceeded(share, total));
        _supply = held + vault;
        _vault = vault;
        _allowance = allowance;
        _genesisShare = share;
        _genesisTotal = total;
        _creditsIssued = 0;
        _creditsApplied = 0;
        _sequence = 1;
    }

    /// @dev Takes in tokens that the caller has taken from a holder.
    function _lock(uint96 amount) internal returns (uint64 sequence) {
        _vault += amount;
        return ++_sequence;
    }

    /// @dev Finds tokens for the caller to give to a holder: from the token vault first, and then by minting.
    function _release(uint96 amount) internal returns (uint64 sequence, uint96 fromVault) {
        fromVault = _draw(amount);
        if (fromVault != amount) _supply += amount - fromVault;
        return (++_sequence, fromVault);
    }

    /// @dev Gives up part of this chain's share: by burning from the token vault first, and then from the allowance.
    function _issueCredit(uint96 amount) internal returns (uint64 sequence, uint96 burned) {
        burned = _draw(amount);
        _supply -= burned;
        _creditsIssued += amount;
        return (++_sequence, burned);
    }

    /// @dev Adds what another chain gave up to the allowance.
    function _applyCredit(uint96 amount) internal returns (uint64 sequence) {
        uint256 share = uint256(_supply) + _allowance + amount;
        require(share <= _genesisTotal, CapExceeded(share, _genesisTotal));
        _allowance += amount;
        _creditsApplied += amount;
        return ++_sequence;
    }

    function _ledger() internal view returns (Ledger memory) {
        return
            Ledger(
                _sequence,
                _supply,
                _vault,
                _allowance,
                _creditsIssued,
                _creditsApplied,
                _genesisShare,
                _genesisTotal
            );
    }

    function _ledgerSupply() internal view returns (uint256) {
        return _supply;
    }

    function _ledgerVault() internal view returns (uint256) {
        return _vault;
    }

    /// @dev What this chain can pay without a credit.
    function _reserve() internal view returns (uint256) {
        return uint256(_vault) + _allowance;
    }

    function _draw(uint96 amount) private returns (uint96 fromVault) {
        require(amount <= _reserve(), InsufficientReserve(amount, _reserve()));
        fromVault = amount < _vault ? amount : _vault;
        _vault -= fromVault;
        _allowance -= amount - fromVault;
    }
}
