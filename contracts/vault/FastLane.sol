// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {Calls} from "./Calls.sol";
import {Digests} from "./Digests.sol";
import {Header} from "./Header.sol";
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
        Header header = _useNonce();
        require(!header.enterprise(), GuardianRequired());
        bytes32 digest = Digests.transaction(target, amount, data, header.nonce(), deadline, 0);
        _authorizeSpending(header, digest, deadline, chainGuardSignature, chainGuardSignature[:0]);
        emit Executed(header.nonce(), digest);
        _runOne(header.policyCount(), digest, target, amount, data);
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
        Header header = _useNonce();
        require(header.enterprise(), GuardianNotEnabled());
        bytes32 digest = Digests.transaction(target, amount, data, header.nonce(), deadline, kycHash());
        _authorizeSpending(header, digest, deadline, chainGuardSignature, guardianSignature);
        emit Executed(header.nonce(), digest);
        _runOne(header.policyCount(), digest, target, amount, data);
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
        Header header = _useNonce();
        bytes32 digest = Digests.batch(Digests.hashCalls(calls), header.nonce(), deadline, _signedKycHash(header));
        _authorizeSpending(header, digest, deadline, chainGuardSignature, guardianSignature);
        emit Executed(header.nonce(), digest);
        _runBatch(header.policyCount(), digest, calls);
    }

    /// @dev Unless this is a simulation, `calls` must have been through `Digests.hashCalls`. See `Calls.unpack`.
    function _runBatch(uint256 policyCount, bytes32 digest, Call[] calldata calls) internal {
        bytes[] memory contexts;
        if (policyCount != 0) contexts = _beforeOperation(digest, calls);
        for (uint256 i = 0; i < calls.length; ++i) {
            (address target, uint256 amount, bytes calldata data) = Calls.unpack(calls, i);
            _performNow(target, amount, data);
        }
        _afterOperation(contexts);
    }

    function _runOne(uint256 policyCount, bytes32 digest, address target, uint256 amount, bytes calldata data) private {
        if (policyCount == 0) return _performNow(target, amount, data);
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
