// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {ECDSA} from "@openzeppelin/contracts/utils/cryptography/ECDSA.sol";
import {EIP712} from "@openzeppelin/contracts/utils/cryptography/EIP712.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {KeySignatures} from "../vault/KeySignatures.sol";
import {DelayedAdmin} from "./DelayedAdmin.sol";
import {Purpose} from "./TokenTypes.sol";

/// @title Who the guardians are, and whether a quorum of them signed
/// @notice One verifier serves a single central guardian and a set spread over regions. Whoever picks the
/// guardians can mint, so the admin cannot pick them alone: see `rotate`.
/// @dev A guardian signs the guardian-prefixed EIP-712 digest of an `Attestation`. That binds its signature to this
/// chain, this set, one purpose and the one contract that acts on it. A quorum's signatures are 65 bytes each, joined
/// in ascending order of signer.
contract GuardianRegistry is DelayedAdmin, EIP712 {
    /// @param priority Guardians take turns to submit, the lowest number first.
    /// @param blockingTime The length of this guardian's turn, in seconds.
    /// @param region Where it runs, as zero-padded text.
    struct Guardian {
        address account;
        uint16 priority;
        uint32 blockingTime;
        bytes32 region;
    }

    /// @notice The largest set.
    uint256 public constant MAX_GUARDIANS = 32;
    /// @notice The longest turn.
    uint256 public constant MAX_BLOCKING_TIME = 1 hours;
    /// @notice How much longer a rotation waits if no quorum endorses it, as when the guardians' keys are lost.
    uint256 public constant UNENDORSED_DELAY = 28 days;

    bytes32 private constant ATTESTATION_TYPEHASH = keccak256(
        "Attestation(uint8 purpose,bytes32 subject,address consumer,uint32 guardianSet)"
    );
    uint256 private constant SIGNATURE_LENGTH = 65;

    /// @notice The number of the current set, from 1.
    uint32 public guardianSet;
    /// @notice How many guardians must sign: more than two thirds of them.
    uint8 public quorum;

    /// @notice The id of the last announcement. It is pending while its `changeReadyAt` is not zero.
    bytes32 public latestRotation;

    Guardian[] private _guardians;
    mapping(address account => uint256 guardianSet) private _latestSetOf;
    mapping(bytes32 ballot => uint256) private _votes;
    mapping(bytes32 ballot => mapping(address guardian => bool)) private _voted;

    event RotationVoted(bytes32 indexed changeId, address indexed guardian, bool endorsed);
    event GuardiansRotated(uint32 indexed guardianSet, Guardian[] guardians, uint8 quorum);

    /// @notice A set has from 1 to 32 guardians.
    error InvalidSetSize(uint256 size);
    /// @notice The guardian is the zero address or is listed twice, or its turn is over an hour.
    error InvalidGuardian(address account);
    /// @notice There must be exactly one 65-byte signature for each member of a quorum.
    error WrongSignatureCount(uint256 length, uint256 quorum);
    /// @notice The signer is outside the current set, or signed for another message, chain or set.
    error NotAGuardian(address signer);
    /// @notice Signers must be distinct and in ascending order.
    error SignersOutOfOrder(address signer);
    /// @notice Each subject needs its own signatures.
    error LengthMismatch(uint256 subjects, uint256 signatures);
    /// @notice The guardian has cast this vote already.
    error AlreadyVoted(address guardian);
    /// @notice A quorum has vetoed the rotation, and none has endorsed it.
    error RotationVetoed(bytes32 changeId);

    constructor(address admin, Guardian[] memory initial) Ownable(admin) EIP712("ChainFiGuardianRegistry", "1") {
        _install(initial);
    }

    /// @notice Announces a rotation in place of any other.
    /// @dev With several pending, the guardians would have to find and veto each, and one would clear the others' vetoes.
    function schedule(bytes calldata call) public override {
        if (changeReadyAt[latestRotation] != 0) cancel(latestRotation);
        latestRotation = keccak256(call);
        super.schedule(call);
    }

    /// @notice Replaces the set, which voids every signature of the old one. It must have been scheduled, and
    /// either endorsed by a quorum, or left for 30 days in all without a quorum's veto.
    /// @dev An endorsement beats a veto and cannot be withdrawn, so a thief with copies of the keys cannot stay in office.
    function rotate(Guardian[] calldata next) external onlyOwner {
        bytes32 changeId = keccak256(msg.data);
        (uint256 endorsements, uint256 vetoes) = votesOn(changeId);
        require(endorsements >= quorum || vetoes < quorum, RotationVetoed(changeId));
        // An endorsement waives what is left of the longer wait. It does not make the announcement lapse sooner.
        uint256 waited = Math.saturatingSub(block.timestamp, changeReadyAt[changeId]);
        _useScheduledChange(endorsements >= quorum ? Math.min(waited, UNENDORSED_DELAY) : UNENDORSED_DELAY);
        _install(next);
    }

    /// @notice A guardian's endorsement or veto of a scheduled rotation. Scheduling it again clears the votes.
    function vote(bytes32 changeId, bool endorse) external {
        require(_latestSetOf[msg.sender] == guardianSet, NotAGuardian(msg.sender));
        require(changeReadyAt[changeId] != 0, ChangeNotScheduled(changeId));
        bytes32 ballot = _ballot(changeId, endorse);
        require(!_voted[ballot][msg.sender], AlreadyVoted(msg.sender));
        _voted[ballot][msg.sender] = true;
        ++_votes[ballot];
        emit RotationVoted(changeId, msg.sender, endorse);
    }

    /// @notice The current set, in one read.
    function currentSet() external view returns (uint32 id, uint8 needed, Guardian[] memory guardians) {
        return (guardianSet, quorum, _guardians);
    }

    /// @notice Whether `account` is in the current set.
    function isGuardian(address account) external view returns (bool) {
        return _latestSetOf[account] == guardianSet;
    }

    /// @notice Reverts unless a quorum signed `subject` for `purpose`, to be acted on by the caller.
    function verify(Purpose purpose, bytes32 subject, bytes calldata signatures) external view {
        _verify(purpose, subject, signatures);
    }

    /// @notice `verify` for many subjects.
    function verifyAll(Purpose purpose, bytes32[] calldata subjects, bytes[] calldata signatures) external view {
        require(subjects.length == signatures.length, LengthMismatch(subjects.length, signatures.length));
        for (uint256 i = 0; i < subjects.length; ++i) _verify(purpose, subjects[i], signatures[i]);
    }

    /// @notice How the current set has voted on a scheduled rotation.
    function votesOn(bytes32 changeId) public view returns (uint256 endorsements, uint256 vetoes) {
        return (_votes[_ballot(changeId, true)], _votes[_ballot(changeId, false)]);
    }

    function _ballot(bytes32 changeId, bool endorse) private view returns (bytes32) {
        return keccak256(abi.encode(changeId, changeReadyAt[changeId], guardianSet, endorse));
    }

    function _verify(Purpose purpose, bytes32 subject, bytes calldata signatures) private view {
        (uint32 set, uint256 needed) = (guardianSet, quorum);
        require(signatures.length == needed * SIGNATURE_LENGTH, WrongSignatureCount(signatures.length, needed));
        bytes32 hash = KeySignatures.guardianHash(
            _hashTypedDataV4(keccak256(abi.encode(ATTESTATION_TYPEHASH, purpose, subject, msg.sender, set)))
        );
        address previous = address(0);
        for (uint256 start = 0; start < signatures.length; start += SIGNATURE_LENGTH) {
            address signer = ECDSA.recoverCalldata(hash, signatures[start:start + SIGNATURE_LENGTH]);
            require(_latestSetOf[signer] == set, NotAGuardian(signer));
            require(signer > previous, SignersOutOfOrder(signer));
            previous = signer;
        }
    }

    function _install(Guardian[] memory next) private {
        require(next.length != 0 && next.length <= MAX_GUARDIANS, InvalidSetSize(next.length));
        uint32 set = ++guardianSet;
        quorum = uint8((2 * next.length) / 3 + 1);
        delete _guardians;
        for (uint256 i = 0; i < next.length; ++i) {
            address account = next[i].account;
            require(
                account != address(0) && _latestSetOf[account] != set && next[i].blockingTime <= MAX_BLOCKING_TIME,
                InvalidGuardian(account)
            );
            _latestSetOf[account] = set;
            _guardians.push(next[i]);
        }
        emit GuardiansRotated(set, next, quorum);
    }
}
