// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {ERC1967Utils} from "@openzeppelin/contracts/proxy/ERC1967/ERC1967Utils.sol";
import {Proxy} from "@openzeppelin/contracts/proxy/Proxy.sol";
import {StorageSlot} from "@openzeppelin/contracts/utils/StorageSlot.sol";

/// @notice A later release: one new function with new storage, and an existing implementation for everything else.
contract MockUpgrade is Proxy {
    address private immutable BASE;

    constructor(address base) {
        BASE = base;
    }

    receive() external payable {}

    function setRelease(uint256 value) external {
        StorageSlot.getUint256Slot(keccak256("chainfi.mock.release")).value = value;
    }

    function release() external view returns (uint256) {
        return StorageSlot.getUint256Slot(keccak256("chainfi.mock.release")).value;
    }

    function proxiableUUID() external pure returns (bytes32) {
        return ERC1967Utils.IMPLEMENTATION_SLOT;
    }

    function _implementation() internal view override returns (address) {
        return BASE;
    }
}
