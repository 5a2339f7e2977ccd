// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {Jwt} from "./jwt/Jwt.sol";
import {RsaKey, RsaKeys} from "./jwt/RsaKeys.sol";

/// @title The guards' checks of a token, against keys that the caller brings
/// @notice It is for trying a provider out by `eth_call`. It checks no payload and authorises nothing.
contract JwtVerifier {
    /// @notice Returns the token's subject, or reverts with `TokenRefused`.
    /// @param time The Unix time at which the token must be valid.
    // In memory, since each calldata argument would take two stack slots.
    // solhint-disable-next-line gas-calldata-parameters
    function check(
        bytes calldata token,
        RsaKey[] memory keys,
        string memory issuer,
        string memory audience,
        uint256 time
    ) external view returns (string memory subject) {
        RsaKeys.validate(keys);
        Jwt.Token memory parsed = Jwt.read(token);
        Jwt.Expected memory expected = Jwt.Expected(keccak256(bytes(issuer)), keccak256(bytes(audience)), time);
        (subject, ) = Jwt.verify(parsed, keys, expected);
    }
}
