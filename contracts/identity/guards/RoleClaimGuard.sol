// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {refuse} from "../IGuard.sol";
import {Claims} from "../jwt/Claims.sol";
import {JsonObject} from "../jwt/Json.sol";
import {Auth0Guard} from "./Auth0Guard.sol";

/// @title An example of a custom claim: only users whose `roles` hold `signer` may sign
contract RoleClaimGuard is Auth0Guard {
    function _checkClaims(JsonObject memory claims, bytes memory, address) internal pure override {
        if (!Claims.includes(claims, "roles", keccak256("signer"))) refuse("the user lacks the role signer");
    }
}
