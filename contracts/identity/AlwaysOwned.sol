// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {Ownable2Step} from "@openzeppelin/contracts/access/Ownable2Step.sol";

/// @title An owner who can hand the role on, but not give it up
abstract contract AlwaysOwned is Ownable2Step {
    /// @notice Without an owner, a guard that was removed would stay so, with its users' keys.
    error OwnerRequired();

    /// @notice Always reverts. Use `transferOwnership`.
    function renounceOwnership() public pure override {
        revert OwnerRequired();
    }
}
