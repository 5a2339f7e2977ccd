// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

/// @title The part of Sig.Network's `ChainSignatures` contract that Chain-Fi uses
interface IChainSignatures {
    struct SignRequest {
        bytes32 payload;
        string path;
        uint32 keyVersion;
        string algo;
        string dest;
        string params;
    }

    struct AffinePoint {
        uint256 x;
        uint256 y;
    }

    struct Signature {
        AffinePoint bigR;
        uint256 s;
        uint8 recoveryId;
    }

    struct Response {
        bytes32 requestId;
        Signature signature;
    }

    /// @notice The network signs `payload` with the key that `sender` and `path` derive.
    event SignatureRequested(
        address sender,
        bytes32 payload,
        uint32 keyVersion,
        uint256 deposit,
        uint256 chainId,
        string path,
        string algo,
        string dest,
        string params
    );
    /// @notice Anyone can emit this, so a reader must verify the signature.
    event SignatureResponded(bytes32 indexed requestId, address responder, Signature signature);

    /// @notice Asks for a signature. The deposit is not returned.
    function sign(SignRequest calldata request) external payable;

    /// @notice Publishes signatures.
    function respond(Response[] calldata responses) external;

    /// @notice The least that `sign` takes.
    function getSignatureDeposit() external view returns (uint256);
}
