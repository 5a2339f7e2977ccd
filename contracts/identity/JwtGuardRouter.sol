// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {Ownable} from "@openzeppelin/contracts/access/Ownable.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {Bytes} from "@openzeppelin/contracts/utils/Bytes.sol";
import {AlwaysOwned} from "./AlwaysOwned.sol";
import {GuardIds} from "./GuardIds.sol";
import {IGuard, refuse} from "./IGuard.sol";

/// @title Routes `jwt#<issuer>` to the guard that was registered under that name
/// @notice A name stays with its first guard for good, since whoever chose another would hold its users' keys, and it
/// never passes to another registrant. A name proves nothing about who registered it: check its guard before using it.
contract JwtGuardRouter is IGuard, AlwaysOwned {
    struct Route {
        IGuard guard;
        bool active;
        bool blocked;
        address registrant;
        uint256 deposit;
    }

    /// @notice What is known of a name.
    mapping(string name => Route) public routes;
    /// @notice Whether others than the owner may register.
    bool public registrationOpen;
    /// @notice What they must leave here while their guard is in use.
    uint256 public registrationDeposit;

    event RegistrationSet(bool open, uint256 deposit);
    event GuardRegistered(string name, address indexed guard, address indexed registrant, uint256 deposit);
    event GuardRetired(string name);
    event GuardRestored(string name);
    event GuardBlocked(string name, bool blocked);

    /// @notice Only the owner may register new names now.
    error RegistrationClosed();
    /// @notice Send exactly this much.
    error WrongDeposit(uint256 expected);
    /// @notice The name is in use, or once was by another registrant or guard.
    error GuardNameTaken(string name);
    /// @notice The sender has no guard in use under this name.
    error NotRegistrant(string name);
    /// @notice The name is in use, or never was.
    error GuardNotRetired(string name);

    constructor(address admin) Ownable(admin) {}

    /// @notice Opens or closes registration. Deposits that were made stay as they are.
    function setRegistration(bool open, uint256 deposit) external onlyOwner {
        (registrationOpen, registrationDeposit) = (open, deposit);
        emit RegistrationSet(open, deposit);
    }

    /// @notice Stops or resumes routing to a name. Its registrant can still take the deposit back.
    function setBlocked(string calldata name, bool blocked) external onlyOwner {
        routes[name].blocked = blocked;
        emit GuardBlocked(name, blocked);
    }

    /// @notice Registers a new name, or brings back one that the sender retired. The owner pays no deposit.
    function register(string calldata name, IGuard guard) external payable {
        GuardIds.validate(name, address(guard));
        Route storage route = routes[name];
        if (route.registrant == address(0)) {
            require(registrationOpen || msg.sender == owner(), RegistrationClosed());
            (route.guard, route.registrant) = (guard, msg.sender);
        }
        bool same = route.registrant == msg.sender && address(route.guard) == address(guard);
        require(same && !route.active, GuardNameTaken(name));
        uint256 due = msg.sender == owner() ? 0 : registrationDeposit;
        require(msg.value == due, WrongDeposit(due));
        (route.active, route.deposit) = (true, due);
        emit GuardRegistered(name, address(guard), msg.sender, due);
    }

    /// @notice Takes the sender's guard out of use, and pays its deposit to `refundTo`.
    function retire(string calldata name, address payable refundTo) external {
        Route storage route = routes[name];
        require(route.active && route.registrant == msg.sender, NotRegistrant(name));
        uint256 deposit = route.deposit;
        (route.active, route.deposit) = (false, 0);
        emit GuardRetired(name);
        Address.sendValue(refundTo, deposit);
    }

    /// @notice Brings a retired name back with the guard that it had, so that one registrant cannot lock its users out.
    /// Nobody can retire it again.
    function restore(string calldata name) external onlyOwner {
        Route storage route = routes[name];
        require(!route.active && route.registrant != address(0), GuardNotRetired(name));
        (route.active, route.registrant) = (true, address(this));
        emit GuardRestored(name);
    }

    /// @inheritdoc IGuard
    /// @dev The guard is given the name as its id.
    function verify(
        string memory guardId,
        string memory token,
        bytes memory payload,
        address caller
    ) external view returns (string memory) {
        bytes memory id = bytes(guardId);
        string memory name = string(Bytes.slice(id, GuardIds.separatorIn(id) + 1));
        Route storage route = routes[name];
        if (!route.active || route.blocked) refuse("no guard is registered for this issuer");
        return route.guard.verify(name, token, payload, caller);
    }
}
