// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {Bytes} from "@openzeppelin/contracts/utils/Bytes.sol";
import {GuardIds} from "./GuardIds.sol";
import {GuardTable} from "./GuardTable.sol";
import {IChainSignatures} from "./IChainSignatures.sol";
import {IGuard, refuse, TokenRefused} from "./IGuard.sol";

/// @title Lets a login authorise one exact payload
/// @notice A user is the path `<guardId>#<subject>`. The owner cannot sign for the users of an id that has a guard, and
/// must give notice before it cuts them off or sends their deposits elsewhere. Paths name no chain, so the MPC network
/// must not derive the same keys for this address on another one.
contract FastAuth is GuardTable {
    struct Network {
        IChainSignatures signer;
        uint32 keyVersion;
        uint48 startsAt;
    }

    /// @notice The signer that the owner named last, and when it takes over or took over.
    Network public latestSigner;
    Network private _earlierSigner;

    /// @dev By guard id too, or a guard that accepts anything could use up the tokens of all the others.
    mapping(string guardId => mapping(bytes32 tokenHash => bool)) private _used;

    event SignerSet(address indexed signer, uint32 keyVersion, uint256 startsAt);
    /// @notice A token was used up, and the network was asked to sign.
    event SigningForwarded(bytes32 indexed requestId, string path, bytes32 payloadHash);

    /// @notice There is no contract at this address.
    error SignerHasNoCode(address signer);
    /// @notice The owner has not named an MPC signer.
    error NoSigner();
    /// @notice The network ignores a request that has no deposit.
    error DepositRequired();

    /// @param router Takes the id `jwt`.
    constructor(address admin, IGuard router) Ownable(admin) {
        _add("jwt", router);
    }

    /// @notice Gives a new id to a guard.
    function addGuard(string calldata id, IGuard guard) external onlyOwner {
        _add(id, guard);
    }

    /// @notice Names the MPC network's contract and key version, in place of any change that is still waiting. The
    /// first counts at once. A later one waits for `NOTICE`, because every user's address depends on both. Naming the
    /// ones in force withdraws a change.
    function setSigner(IChainSignatures newSigner, uint32 newKeyVersion) external onlyOwner {
        require(address(newSigner).code.length != 0, SignerHasNoCode(address(newSigner)));
        Network memory current = _network();
        bool same = address(current.signer) == address(newSigner) && current.keyVersion == newKeyVersion;
        uint48 startsAt = uint48(block.timestamp) + (same || address(current.signer) == address(0) ? 0 : NOTICE);
        _earlierSigner = current;
        latestSigner = Network(newSigner, newKeyVersion, startsAt);
        emit SignerSet(address(newSigner), newKeyVersion, startsAt);
    }

    /// @notice Uses up the token, and asks the network to sign `keccak256(payload)` with the user's key. All the ETH
    /// sent is the network's deposit.
    /// @return requestId What the network's response will be indexed by.
    // In memory, since each calldata argument would take two stack slots.
    // solhint-disable-next-line gas-calldata-parameters
    function sign(
        string memory guardId,
        string memory token,
        bytes memory payload
    ) external payable returns (bytes32 requestId) {
        require(address(signer()) != address(0), NoSigner());
        require(msg.value != 0, DepositRequired());
        (bool success, string memory result) = verify(guardId, token, payload);
        if (!success) refuse(result);
        _used[guardId][keccak256(bytes(token))] = true;

        string memory path = string.concat(guardId, "#", result);
        requestId = _requestId(keccak256(payload), path);
        emit SigningForwarded(requestId, path, keccak256(payload));
        _forward(keccak256(payload), path);
    }

    /// @notice The MPC network's contract. Zero until the owner names one.
    function signer() public view returns (IChainSignatures) {
        return _network().signer;
    }

    /// @notice The version of the network's key. Each version derives other addresses.
    function keyVersion() public view returns (uint32) {
        return _network().keyVersion;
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
        IGuard guard;
        (guard, result) = _usableGuard(string(Bytes.slice(bytes(guardId), 0, GuardIds.separatorIn(bytes(guardId)))));
        if (address(guard) == address(0)) return (false, result);
        try guard.verify(guardId, token, payload, msg.sender) returns (string memory subject) {
            // A path then splits in one way only, at its last `#`, so no two users share one.
            bool usable = bytes(subject).length != 0 && !GuardIds.hasSeparator(subject);
            return usable ? (true, subject) : (false, "the subject is empty or holds a #");
        } catch (bytes memory failure) {
            return (false, _reasonIn(failure));
        }
    }

    function _forward(bytes32 hash, string memory path) private {
        signer().sign{value: msg.value}(IChainSignatures.SignRequest(hash, path, keyVersion(), "", "", ""));
    }

    function _network() private view returns (Network storage) {
        return block.timestamp >= latestSigner.startsAt ? latestSigner : _earlierSigner;
    }

    /// @dev The network hashes the payload as `bytes`, though the request holds it as `bytes32`.
    function _requestId(bytes32 hash, string memory path) private view returns (bytes32) {
        return keccak256(abi.encode(address(this), abi.encode(hash), path, keyVersion(), block.chainid, "", "", ""));
    }

    /// @dev Slices, because `abi.decode` would revert on what a broken guard returns.
    function _reasonIn(bytes memory failure) private pure returns (string memory) {
        if (bytes4(failure) != TokenRefused.selector) return "the guard failed";
        uint256 length = uint256(bytes32(Bytes.slice(failure, 36, 68)));
        return string(Bytes.slice(Bytes.slice(failure, 68), 0, length));
    }
}
