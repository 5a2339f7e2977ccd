// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {Create2} from "@openzeppelin/contracts/utils/Create2.sol";
import {QuorumKey} from "./QuorumKey.sol";

/// @title Creates quorum keys, at addresses that depend on their members and threshold alone
contract QuorumKeyFactory {
    /// @notice A quorum key was created.
    event QuorumKeyCreated(address indexed key, address[] members, uint256 threshold);

    /// @notice Creates the key unless it exists. Anyone may send it.
    /// @param members Plain accounts, in ascending order.
    function createKey(address[] calldata members, uint256 threshold) external returns (address key) {
        key = keyAddress(members, threshold);
        if (key.code.length != 0) return key;
        new QuorumKey{salt: 0}(members, threshold);
        emit QuorumKeyCreated(key, members, threshold);
    }

    /// @notice Where the key is, or would be. It does not check that such a key can be created.
    function keyAddress(address[] calldata members, uint256 threshold) public view returns (address) {
        bytes memory code = bytes.concat(type(QuorumKey).creationCode, abi.encode(members, threshold));
        return Create2.computeAddress(0, keccak256(code));
    }
}
