// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {IVaultView} from "../vault/IVaultView.sol";
import {KeyRules} from "../vault/KeyRules.sol";
import {Keys} from "../vault/Types.sol";
import {StaffRoster} from "./StaffRoster.sol";

/// @title Lets a member ask for a change of keys
/// @notice A request is only a notice. The vault never reads it: its own keys must sign the change, as always.
abstract contract StaffRecovery is StaffRoster {
    struct RecoveryRequest {
        Keys keys;
        address requester;
        uint64 tenure;
        uint256 epoch;
    }

    mapping(address vault => RecoveryRequest) private _requests;

    /// @notice A member asks the vault's keys to sign a change to `keys`, in place of any earlier request.
    event RecoveryRequested(address indexed vault, address indexed requester, Keys keys);
    /// @notice The request was withdrawn.
    event RecoveryWithdrawn(address indexed vault, address indexed by);

    /// @notice Opens a request. A member with `START_RECOVERY` sends it.
    function requestRecovery(address vault, Keys calldata keys) external {
        Staff storage staff = _staff[vault];
        _requireMember(staff, msg.sender, Rank.Viewer, START_RECOVERY);
        KeyRules.validate(keys, vault);
        uint64 tenure = staff.members[msg.sender].tenure;
        _requests[vault] = RecoveryRequest(keys, msg.sender, tenure, IVaultView(vault).epoch());
        emit RecoveryRequested(vault, msg.sender, keys);
    }

    /// @notice Closes the request. Any member with `START_RECOVERY` sends it.
    function withdrawRecovery(address vault) external {
        _requireMember(_staff[vault], msg.sender, Rank.Viewer, START_RECOVERY);
        delete _requests[vault];
        emit RecoveryWithdrawn(vault, msg.sender);
    }

    /// @notice The open request. All zero while its requester lacks the right, and once the vault's keys have changed.
    function recoveryRequest(address vault) external view returns (address requester, Keys memory keys) {
        RecoveryRequest storage request = _requests[vault];
        Member memory member = _staff[vault].members[request.requester];
        bool entitled = member.tenure == request.tenure && member.rights & START_RECOVERY != 0;
        if (entitled && request.epoch == IVaultView(vault).epoch()) return (request.requester, request.keys);
    }
}
