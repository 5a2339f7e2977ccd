// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {Keys} from "../../contracts/vault/Types.sol";
import {VaultState} from "../../contracts/vault/VaultState.sol";

/// @notice Lets anyone call each function that writes the vault's private state, at any time and with any arguments.
/// The rest of the vault can do no more, so what holds here holds there.
/// @dev The proofs are by induction. The solver starts each function from any state that meets the invariant, and must
/// show the property and the invariant after it. Each proof's constructor is the base case.
abstract contract AnyCaller is VaultState {
    enum Op {
        Release,
        Enqueue,
        Propose,
        Withdraw,
        Adopt,
        Other
    }

    bytes23 private _anyHash;

    modifier step(Op op, uint256 id) {
        require(_invariant());
        _remember();
        _;
        assert(_property(op, id));
        assert(_invariant());
    }

    constructor(Keys memory keys) {
        _initialize(keys);
    }

    function initialize(Keys memory keys) external step(Op.Other, 0) {
        _initialize(keys);
    }

    function setTimelock(uint256 newTimelock) external step(Op.Other, 0) {
        _setTimelock(newTimelock);
    }

    function useNonce() external step(Op.Other, 0) {
        _useNonce();
    }

    function enqueue(bytes32 callsHash) external step(Op.Enqueue, nonce()) {
        _enqueue(callsHash);
    }

    function release(uint256 id, bytes32 callsHash) external step(Op.Release, id) {
        _release(id, callsHash);
    }

    function discard(uint256 id) external step(Op.Other, 0) {
        _discard(id);
    }

    function propose(Keys memory keys, bytes32 id, uint8 userKeys, uint256 leastWait) external step(Op.Propose, 0) {
        _propose(keys, id, userKeys, leastWait);
    }

    function withdrawProposal() external step(Op.Withdraw, 0) {
        _withdrawProposal();
    }

    function adoptProposal() external step(Op.Adopt, 0) {
        _adoptProposal();
    }

    function setFlags(uint8 freezes, uint8 policyCount, bool tracksActivity) external step(Op.Other, 0) {
        _setFreezes(freezes);
        _setPolicyCount(policyCount);
        _setTracksActivity(tracksActivity);
    }

    /// @dev Notes the state before a step.
    function _remember() internal virtual {}

    /// @dev Whether the step kept the property. It also notes what happened, for later steps.
    function _property(Op op, uint256 id) internal virtual returns (bool);

    function _invariant() internal view virtual returns (bool) {
        return true;
    }

    function _hashSpenders(address, address, address) internal view override returns (bytes23) {
        return _anyHash;
    }
}

contract NonceProof is AnyCaller {
    uint256 private _oldNonce;

    constructor(Keys memory keys) AnyCaller(keys) {
        assert(_invariant());
    }

    function _remember() internal override {
        _oldNonce = nonce();
    }

    function _property(Op, uint256) internal view override returns (bool) {
        return nonce() >= _oldNonce;
    }
}

contract EnterpriseProof is AnyCaller {
    bool private _wasEnterprise;

    constructor(Keys memory keys) AnyCaller(keys) {
        assert(_invariant());
    }

    function _remember() internal override {
        _wasEnterprise = guardianEnabled();
    }

    function _property(Op, uint256) internal view override returns (bool) {
        return !_wasEnterprise || guardianEnabled();
    }

    function _invariant() internal view override returns (bool) {
        return guardianEnabled() == (guardian() != address(0));
    }
}

contract KeyChangeProof is AnyCaller {
    bool private _pending;
    uint256 private _earliest;
    Keys private _old;
    Keys private _proposed;

    constructor(Keys memory keys) AnyCaller(keys) {
        assert(_invariant());
    }

    function _remember() internal override {
        _old = Keys(owner(), authAddress(), fallbackAddress(), guardian(), kycHash());
        _proposed = _lastProposal().keys;
    }

    function _property(Op op, uint256) internal override returns (bool holds) {
        if (op == Op.Adopt) {
            bool guardianHolds = _proposed.guardian == address(0) ? _guardianIs(_old) : _guardianIs(_proposed);
            holds = _pending && block.timestamp >= _earliest && _userKeysAre(_proposed) && guardianHolds;
        } else {
            holds = _userKeysAre(_old) && _guardianIs(_old);
        }
        if (op == Op.Propose) (_pending, _earliest) = (true, block.timestamp + timelock());
        if (op == Op.Withdraw || op == Op.Adopt) _pending = false;
    }

    function _invariant() internal view override returns (bool) {
        uint256 readyAt = _lastProposal().readyAt;
        return timelock() >= MIN_TIMELOCK && (readyAt == 0 || (_pending && readyAt >= _earliest));
    }

    function _userKeysAre(Keys memory keys) private view returns (bool) {
        return owner() == keys.owner && authAddress() == keys.authAddress && fallbackAddress() == keys.fallbackAddress;
    }

    function _guardianIs(Keys memory keys) private view returns (bool) {
        return guardian() == keys.guardian && kycHash() == keys.kycHash;
    }
}

/// @notice Follows the operation `_id`. The solver picks it, so it stands for every operation.
contract QueueProof is AnyCaller {
    uint256 private _id;
    uint256 private _earliest;
    bool private _queued;
    bool private _ran;

    constructor(Keys memory keys, uint256 id) AnyCaller(keys) {
        _id = id;
        assert(_invariant());
    }

    function _property(Op op, uint256 id) internal override returns (bool holds) {
        holds = true;
        if (op == Op.Enqueue && id == _id) (_queued, _earliest) = (true, block.timestamp + timelock());
        if (op == Op.Release && id == _id) {
            holds = _queued && !_ran && block.timestamp >= _earliest;
            _ran = true;
        }
    }

    function _invariant() internal view override returns (bool) {
        uint256 readyAt = queuedReadyAt(_id);
        return
            timelock() >= MIN_TIMELOCK &&
            epoch() <= nonce() &&
            (!_ran || _id < nonce()) &&
            (readyAt == 0 || (_queued && !_ran && _id < nonce() && readyAt >= _earliest));
    }
}
