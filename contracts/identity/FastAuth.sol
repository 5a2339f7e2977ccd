// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {Bytes} from "@openzeppelin/contracts/utils/Bytes.sol";
import {AlwaysOwned} from "./AlwaysOwned.sol";
import {GuardIds} from "./GuardIds.sol";
import {IChainSignatures} from "./IChainSignatures.sol";
import {IGuard, refuse, TokenRefused} from "./IGuard.sol";

/// @title Lets a login authorise one exact payload
/// @notice A user is the path `<guardId>#<subject>`. The owner can switch a guard off, but an id belongs to its first
/// guard for good, so the owner cannot sign for the users of an id that has one. It can keep them from signing.
contract FastAuth is AlwaysOwned {
    struct Entry {
        IGuard guard;
        bool active;
    }

    /// @notice The guard that an id was given to, and whether it is in use.
    mapping(string id => Entry) public guards;
    /// @notice The MPC network's contract. Zero while `sign` is off.
    IChainSignatures public signer;
    /// @notice The version of the network's key. Each version derives other addresses.
    uint32 public keyVersion;

    /// @dev By guard id too, or a guard that accepts anything could use up the tokens of all the others.
    mapping(string guardId => mapping(bytes32 tokenHash => bool)) private _used;

    event GuardAdded(string id, address indexed guard);
    event GuardRemoved(string id);
    event SignerSet(address indexed signer, uint32 keyVersion);
    /// @notice A token was used up, and the network was asked to sign.
    event SigningForwarded(bytes32 indexed requestId, string path, bytes32 payloadHash);

    /// @notice The id belongs to another guard, and so do its users' keys.
    error GuardIdTaken(string id);
    /// @notice No guard is in use under this id.
    error UnknownGuard(string id);
    /// @notice The owner has not named an MPC signer.
    error NoSigner();
    /// @notice The network ignores a request that has no deposit.
    error DepositRequired();

    /// @param router Takes the id `jwt`.
    constructor(address admin, IGuard router) Ownable(admin) {
        _add("jwt", router);
    }

    /// @notice Gives a new id to a guard, or switches an id's own guard back on.
    function addGuard(string calldata id, IGuard guard) external onlyOwner {
        _add(id, guard);
    }

    /// @notice Switches a guard off. Its users cannot sign until it is added again.
    function removeGuard(string calldata id) external onlyOwner {
        require(guards[id].active, UnknownGuard(id));
        guards[id].active = false;
        emit GuardRemoved(id);
    }

    /// @notice Names the MPC network's contract and key version.
    function setSigner(IChainSignatures newSigner, uint32 newKeyVersion) external onlyOwner {
        (signer, keyVersion) = (newSigner, newKeyVersion);
        emit SignerSet(address(newSigner), newKeyVersion);
    }

    /// @notice Uses up the token, and asks the network to sign `keccak256(payload)` with the user's key. All the ETH
    /// sent is the network's deposit.
    /// @return requestId What the network's response will be indexed by.
    function sign(
        string memory guardId,
        string memory token,
        bytes memory payload
    ) external payable returns (bytes32 requestId) {
        require(address(signer) != address(0), NoSigner());
        require(msg.value != 0, DepositRequired());
        (bool success, string memory result) = verify(guardId, token, payload);
        if (!success) refuse(result);
        _used[guardId][keccak256(bytes(token))] = true;

        string memory path = string.concat(guardId, "#", result);
        requestId = _requestId(keccak256(payload), path);
        emit SigningForwarded(requestId, path, keccak256(payload));
        signer.sign{value: msg.value}(IChainSignatures.SignRequest(keccak256(payload), path, keyVersion, "", "", ""));
    }

    /// @notice Whether the token authorises the payload for this caller, and has not been used to sign.
    /// @return success Whether it does.
    /// @return result The subject if so, and the reason if not.
    function verify(
        string memory guardId,
        string memory token,
        bytes memory payload
    ) public view returns (bool success, string memory result) {
        if (_used[guardId][keccak256(bytes(token))]) return (false, "the token has been used");
        return verifyIgnoringUse(guardId, token, payload);
    }

    /// @notice `verify` for a caller whose payloads have a nonce, as a vault's do. Anyone who sees a token that names
    /// its payload can pass it to `sign`, and that must not void such a caller's transaction.
    function verifyIgnoringUse(
        string memory guardId,
        string memory token,
        bytes memory payload
    ) public view returns (bool success, string memory result) {
        bytes memory id = bytes(guardId);
        Entry memory entry = guards[string(Bytes.slice(id, 0, GuardIds.separatorIn(id)))];
        if (!entry.active) return (false, "no guard has this id");
        try entry.guard.verify(guardId, token, payload, msg.sender) returns (string memory subject) {
            // A path then splits in one way only, at its last `#`, so no two users share one.
            bool usable = bytes(subject).length != 0 && !GuardIds.hasSeparator(subject);
            return usable ? (true, subject) : (false, "the subject is empty or holds a #");
        } catch (bytes memory failure) {
            return (false, _reasonIn(failure));
        }
    }

    function _add(string memory id, IGuard guard) private {
        GuardIds.validate(id, address(guard));
        IGuard first = guards[id].guard;
        require(address(first) == address(0) || address(first) == address(guard), GuardIdTaken(id));
        guards[id] = Entry(guard, true);
        emit GuardAdded(id, address(guard));
    }

    /// @dev The network hashes the payload as `bytes`, though the request holds it as `bytes32`.
    function _requestId(bytes32 hash, string memory path) private view returns (bytes32) {
        return keccak256(abi.encode(address(this), abi.encode(hash), path, keyVersion, block.chainid, "", "", ""));
    }

    /// @dev Slices, because `abi.decode` would revert on what a broken guard returns.
    function _reasonIn(bytes memory failure) private pure returns (string memory) {
        if (bytes4(failure) != TokenRefused.selector) return "the guard failed";
        uint256 length = uint256(bytes32(Bytes.slice(failure, 36, 68)));
        return string(Bytes.slice(Bytes.slice(failure, 68), 0, length));
    }
}
