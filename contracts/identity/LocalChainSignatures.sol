// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {IChainSignatures} from "./IChainSignatures.sol";

/// @title A stand-in for Sig.Network's contract, for local chains only
/// @notice No network listens to it, and deposits stay in it for good. `chainfi dev` answers its requests with one key.
contract LocalChainSignatures is IChainSignatures {
    /// @inheritdoc IChainSignatures
    // In memory, since each calldata string would take two stack slots.
    // solhint-disable-next-line gas-calldata-parameters
    function sign(SignRequest memory r) external payable {
        emit SignatureRequested(
            msg.sender,
            r.payload,
            r.keyVersion,
            msg.value,
            block.chainid,
            r.path,
            r.algo,
            r.dest,
            r.params
        );
    }

    /// @inheritdoc IChainSignatures
    function respond(Response[] calldata responses) external {
        for (uint256 i = 0; i < responses.length; ++i) {
            emit SignatureResponded(responses[i].requestId, msg.sender, responses[i].signature);
        }
    }

    /// @inheritdoc IChainSignatures
    function getSignatureDeposit() external pure returns (uint256) {
        return 1;
    }
}
