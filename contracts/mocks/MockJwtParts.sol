// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {Claims} from "../identity/jwt/Claims.sol";
import {Json} from "../identity/jwt/Json.sol";
import {Segments} from "../identity/jwt/Segments.sol";

/// @dev The token's readers, with no signature in the way.
contract MockJwtParts {
    function split(bytes calldata token) external pure returns (bytes[3] memory, uint256) {
        return Segments.split(token);
    }

    function has(bytes calldata json, string calldata name) external pure returns (bool) {
        return Claims.has(Json.parse(json), name);
    }

    function text(bytes calldata json, string calldata name) external pure returns (bytes memory) {
        return bytes(Claims.text(Json.parse(json), name));
    }

    function time(bytes calldata json, string calldata name) external pure returns (uint256, uint256) {
        return Claims.time(Json.parse(json), name);
    }

    function equalsBytes(bytes calldata json, string calldata name, bytes calldata data) external pure returns (bool) {
        return Claims.equalsBytes(Json.parse(json), name, data);
    }
}
