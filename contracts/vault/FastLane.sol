// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {Calls} from "./Calls.sol";
import {Digests} from "./Digests.sol";
import {Policies} from "./Policies.sol";
import {Call} from "./Types.sol";

/// @title Operations that run at once, if the vault is not frozen and every policy agrees
abstract contract FastLane is Policies {
    /// @notice An operation ran in the fast lane. Its calls are in the transaction's input, and hash to `digest`.
    event Executed(uint256 nonce, bytes32 digest);

    /// @notice A call to the vault itself, other than `addPolicy`, must be queued.
    error SlowLaneOnly();

    /// @notice Makes one call from a decentralized vault. The owner sends it.
    /// @param deadline The last second at which the signature is good.
    /// @param chainGuardSignature The device's signature of the `Transaction`.
    function executeDecentralizedTransaction(
        address target,
        uint256 amount,
        bytes calldata data,
        uint256 deadline,
        bytes calldata chainGuardSignature
    ) external payable nonReentrant {
        require(!guardianEnabled(), GuardianRequired());
        uint256 used = _useNonce();
        bytes32 digest = Digests.transaction(target, amount, data, used, deadline, 0);
        _authorizeSpending(digest, deadline, chainGuardSignature, chainGuardSignature[:0]);
        emit Executed(used, digest);
        _runOne(digest, target, amount, data);
    }

    /// @notice Makes one call from an enterprise vault. The owner sends it.
    /// @param deadline The last second at which the signatures are good.
    /// @param chainGuardSignature The device's signature of the `Transaction`.
    /// @param guardianSignature The guardian's signature of the same digest, under its prefix.
    function executeEnterpriseTransaction(
        address target,
        uint256 amount,
        bytes calldata data,
        uint256 deadline,
        bytes calldata chainGuardSignature,
        bytes calldata guardianSignature
    ) external payable nonReentrant {
        require(guardianEnabled(), GuardianNotEnabled());
        uint256 used = _useNonce();
        bytes32 digest = Digests.transaction(target, amount, data, used, deadline, kycHash());
        _authorizeSpending(digest, deadline, chainGuardSignature, guardianSignature);
        emit Executed(used, digest);
        _runOne(digest, target, amount, data);
    }

    /// @notice Makes several calls, all or none. The owner sends it. An empty batch only uses up the nonce.
    /// @param deadline The last second at which the signatures are good.
    /// @param chainGuardSignature The device's signature of the `Batch`.
    /// @param guardianSignature The guardian's signature of the same digest, or empty in decentralized mode.
    function executeBatch(
        Call[] calldata calls,
        uint256 deadline,
        bytes calldata chainGuardSignature,
        bytes calldata guardianSignature
    ) external payable nonReentrant {
        uint256 used = _useNonce();
        bytes32 digest = Digests.batch(Digests.hashCalls(calls), used, deadline, _signedKycHash());
        _authorizeSpending(digest, deadline, chainGuardSignature, guardianSignature);
        emit Executed(used, digest);
        _runBatch(digest, calls);
    }

    function _runBatch(bytes32 digest, Call[] calldata calls) internal {
        bytes[] memory contexts;
        if (_policyCount() != 0) contexts = _beforeOperation(digest, calls);
        for (uint256 i = 0; i < calls.length; ++i) {
            Call calldata item = calls[i];
            _performNow(item.target, item.amount, item.data);
        }
        _afterOperation(contexts);
    }

    function _runOne(bytes32 digest, address target, uint256 amount, bytes calldata data) private {
        if (_policyCount() == 0) return _performNow(target, amount, data);
        Call[] memory calls = new Call[](1);
        calls[0] = Call(target, amount, data);
        bytes[] memory contexts = _beforeOperation(digest, calls);
        _performNow(target, amount, data);
        _afterOperation(contexts);
    }

    function _performNow(address target, uint256 amount, bytes calldata data) private {
        if (target == address(this)) require(bytes4(data) == this.addPolicy.selector, SlowLaneOnly());
        Calls.perform(target, amount, data);
    }
}
