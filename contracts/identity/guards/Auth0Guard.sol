// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {JsonObject} from "../jwt/Json.sol";
import {RsaKey} from "../jwt/RsaKeys.sol";
import {JwtGuard} from "./JwtGuard.sol";
import {ManagedKeys} from "./ManagedKeys.sol";

/// @title A guard for tokens whose `fatxn` claim is the payload, with keys that its owner manages
contract Auth0Guard is JwtGuard, ManagedKeys {
    /// @notice May replace the keys, and so can sign as any user.
    bytes32 public constant OWNER_ROLE = keccak256("OWNER_ROLE");

    /// @notice Sets up a new proxy. `admin` gets every role.
    // In memory, since each calldata argument would take two stack slots.
    // solhint-disable-next-line gas-calldata-parameters
    function initialize(
        address admin,
        string memory newIssuer,
        string memory newAudience,
        RsaKey[] memory keys
    ) external initializer {
        _initializeGuard(admin, newIssuer, newAudience);
        _grantRole(OWNER_ROLE, admin);
        _setKeys(keys);
    }

    /// @notice Replaces all keys at once.
    function setKeys(RsaKey[] calldata keys) external onlyRole(OWNER_ROLE) {
        _setKeys(keys);
    }

    /// @inheritdoc JwtGuard
    function keysFor(string memory kid) public view override returns (RsaKey[] memory) {
        return _managedKeysFor(kid);
    }

    function _checkBinding(
        JsonObject memory claims,
        bytes calldata,
        bytes memory payload,
        address
    ) internal pure override {
        _requirePayloadClaim(claims, payload);
    }
}
