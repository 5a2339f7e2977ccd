// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {Bytes} from "@openzeppelin/contracts/utils/Bytes.sol";
import {Strings} from "@openzeppelin/contracts/utils/Strings.sol";
import {GuardIds} from "./GuardIds.sol";
import {GuardTable} from "./GuardTable.sol";
import {IGuard, refuse} from "./IGuard.sol";

/// @title Routes `jwt#<issuer>` to the guard that was registered under that name
/// @notice A chain cannot tell who speaks for an issuer. So only the owner registers an issuer's bare name, and anyone
/// else registers `<own address>/<issuer>`, which nobody can take first on any chain. A registrant has no further power
/// over a name.
contract JwtGuardRouter is IGuard, GuardTable {
    struct Deposit {
        address registrant;
        uint48 lockedUntil;
        uint256 amount;
    }

    /// @dev A name is for good, so its price is going without the deposit for this long.
    uint48 private constant DEPOSIT_LOCK = 365 days;

    /// @notice What is held for a name.
    mapping(string name => Deposit) public deposits;
    /// @notice Whether others than the owner may register.
    bool public registrationOpen;
    /// @notice What they must leave here for a year.
    uint256 public registrationDeposit;

    event RegistrationSet(bool open, uint256 deposit);
    event DepositMade(string name, address indexed registrant, uint256 amount);
    event DepositReclaimed(string name, address indexed to, uint256 amount);

    /// @notice Only the owner may register now.
    error RegistrationClosed();
    /// @notice Send exactly this much.
    error WrongDeposit(uint256 expected);
    /// @notice The sender's names start with `prefix`.
    error GuardNameReserved(string name, string prefix);
    /// @notice The sender has no deposit for this name.
    error NotRegistrant(string name);
    /// @notice The deposit cannot be taken back yet.
    error DepositLocked(uint256 until);

    constructor(address admin) Ownable(admin) {}

    /// @notice Opens or closes registration. Deposits that were made stay as they are.
    function setRegistration(bool open, uint256 deposit) external onlyOwner {
        (registrationOpen, registrationDeposit) = (open, deposit);
        emit RegistrationSet(open, deposit);
    }

    /// @notice Gives a new name to a guard. The owner pays no deposit.
    /// @param name Starts with the sender's address in lower case and a `/`. The owner may also take any name that does
    /// not start with `0x`.
    function register(string calldata name, IGuard guard) external payable {
        bool byOwner = msg.sender == owner();
        require(byOwner || registrationOpen, RegistrationClosed());
        if (!byOwner || bytes2(bytes(name)) == "0x") _requireOwnName(name);
        uint256 due = byOwner ? 0 : registrationDeposit;
        require(msg.value == due, WrongDeposit(due));
        _add(name, guard);
        if (due == 0) return;
        deposits[name] = Deposit(msg.sender, uint48(block.timestamp) + DEPOSIT_LOCK, due);
        emit DepositMade(name, msg.sender, due);
    }

    /// @notice Pays the sender's deposit to `to`, a year after it was made. The name goes on working.
    function reclaimDeposit(string calldata name, address payable to) external {
        Deposit memory deposit = deposits[name];
        require(deposit.registrant == msg.sender, NotRegistrant(name));
        require(block.timestamp >= deposit.lockedUntil, DepositLocked(deposit.lockedUntil));
        delete deposits[name];
        emit DepositReclaimed(name, to, deposit.amount);
        Address.sendValue(to, deposit.amount);
    }

    /// @inheritdoc IGuard
    /// @dev The guard is given the name as its id.
    // In memory, since each calldata argument would take two stack slots.
    // solhint-disable-next-line gas-calldata-parameters
    function verify(
        string memory guardId,
        string memory token,
        bytes memory payload,
        address caller
    ) external view returns (string memory) {
        bytes memory id = bytes(guardId);
        string memory name = string(Bytes.slice(id, GuardIds.separatorIn(id) + 1));
        (IGuard guard, string memory reason) = _usableGuard(name);
        if (address(guard) == address(0)) refuse(reason);
        return guard.verify(name, token, payload, caller);
    }

    function _requireOwnName(string memory name) private view {
        string memory prefix = string.concat(Strings.toHexString(msg.sender), "/");
        bytes memory start = Bytes.slice(bytes(name), 0, bytes(prefix).length);
        require(Bytes.equal(start, bytes(prefix)), GuardNameReserved(name, prefix));
    }
}
