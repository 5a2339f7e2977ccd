// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {IPolicy} from "../vault/IPolicy.sol";
import {Call} from "../vault/Types.sol";

/// @notice A policy that behaves as it is told.
contract MockPolicy is IPolicy {
    enum Behaviour {
        Agree,
        Refuse,
        RefuseAfter,
        BurnGas
    }

    Behaviour private _behaviour;

    event Saw(address vault, bytes32 digest, Call[] calls);

    error MockRefusal();

    function behave(Behaviour behaviour) external {
        _behaviour = behaviour;
    }

    function install(bytes calldata) external pure returns (bytes4) {
        return IPolicy.install.selector;
    }

    function beforeOperation(bytes32 digest, Call[] calldata calls) external returns (bytes memory context) {
        require(_behaviour != Behaviour.Refuse, MockRefusal());
        if (_behaviour == Behaviour.BurnGas) {
            assembly ("memory-safe") {
                invalid()
            }
        }
        emit Saw(msg.sender, digest, calls);
        if (_behaviour == Behaviour.RefuseAfter) context = "again";
    }

    function afterOperation(bytes calldata) external pure {
        revert MockRefusal();
    }
}
