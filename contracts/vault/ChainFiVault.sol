// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {VaultCore} from "./VaultCore.sol";

/// @title A vault in which one stolen or lost key costs nothing
/// @notice This is the code that every vault's proxy runs. It holds no keys and no funds of its own.
/// @dev Reading order: `VaultState`, `VaultAuth`, the two lanes, `Freezing`, `KeyRules`, `KeyChanges`, then the rest.
/// The slot is `erc7201("chainfi.vault")`, written out because the linter and coverage parsers lack that builtin.
// solhint-disable-next-line no-empty-blocks
contract ChainFiVault is VaultCore layout at 0x430b8430d8541721f793380424f6bf9616d7e3906004f7f18887b83bd0fbe500 {}
