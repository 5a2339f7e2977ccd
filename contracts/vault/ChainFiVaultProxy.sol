// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {ERC1967Utils} from "@openzeppelin/contracts/proxy/ERC1967/ERC1967Utils.sol";
import {Proxy} from "@openzeppelin/contracts/proxy/Proxy.sol";
import {StorageSlot} from "@openzeppelin/contracts/utils/StorageSlot.sol";

/// @title The address of one vault
/// @notice An ERC-1967 proxy with no admin. Each byte of it is paid for by every new vault.
contract ChainFiVaultProxy is Proxy {
    constructor(address implementation) payable {
        StorageSlot.getAddressSlot(ERC1967Utils.IMPLEMENTATION_SLOT).value = implementation;
    }

    /// @notice Accepts ETH here, because the 2,300-gas stipend would not pay for reaching the implementation.
    receive() external payable {}

    function _implementation() internal view override returns (address) {
        return ERC1967Utils.getImplementation();
    }
}
