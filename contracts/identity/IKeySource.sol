// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {RsaKey} from "./jwt/RsaKeys.sol";

/// @notice There is no contract at the address that the keys should come from.
error AttestationHasNoCode(address attestation);

/// @title Where a guard finds an issuer's keys
interface IKeySource {
    /// @notice The keys in force that have this id, or all of them if it is empty.
    function keysFor(string calldata kid) external view returns (RsaKey[] memory);
}
