// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {SupplyLedger} from "../../contracts/token/SupplyLedger.sol";

/// @notice Lets anyone call each function that writes the token's ledger, with any arguments. The proof is by induction:
/// `open` is the base case, and every other function starts from any state that keeps the rule.
contract SupplyProof is SupplyLedger {
    function open(uint96 held, uint96 vault, uint96 allowance, uint256 total) external {
        _openLedger(held, vault, allowance, total);
        assert(_keepsRule(_ledger()));
    }

    function lock(uint96 amount) external {
        Ledger memory old = _assumed();
        _lock(amount);
        assert(_follows(old));
    }

    function release(uint96 amount) external {
        Ledger memory old = _assumed();
        _release(amount);
        assert(_follows(old));
    }

    function issueCredit(uint96 amount) external {
        Ledger memory old = _assumed();
        _issueCredit(amount);
        assert(_follows(old));
    }

    function applyCredit(uint96 amount) external {
        Ledger memory old = _assumed();
        _applyCredit(amount);
        assert(_follows(old));
    }

    function _assumed() private view returns (Ledger memory old) {
        old = _ledger();
        require(_keepsRule(old));
    }

    /// @dev The sequence rises, so the books are never opened again.
    function _follows(Ledger memory old) private view returns (bool) {
        Ledger memory next = _ledger();
        bool sameGenesis = next.genesisShare == old.genesisShare && next.genesisTotal == old.genesisTotal;
        return sameGenesis && next.sequence == old.sequence + 1 && _keepsRule(next);
    }

    function _keepsRule(Ledger memory books) private pure returns (bool) {
        uint256 share = books.supply + books.allowance;
        return
            share + books.creditsIssued == books.genesisShare + books.creditsApplied &&
            share <= books.genesisTotal &&
            books.genesisTotal <= MAX_SUPPLY;
    }
}
