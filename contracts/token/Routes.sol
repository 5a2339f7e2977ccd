// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {BitMaps} from "@openzeppelin/contracts/utils/structs/BitMaps.sol";
import {EmergencyResponse} from "../oversight/EmergencyResponse.sol";
import {DelayedAdmin} from "./DelayedAdmin.sol";
import {GuardianRegistry} from "./GuardianRegistry.sol";

/// @title The other chains that this token deals with, and when it may not
abstract contract Routes is DelayedAdmin {
    /// @notice One other chain, with the running totals of all that has passed to and from it.
    /// @dev Packed so that no swap or delivery is the first to write to a slot.
    /// @param token The CFI contract there. It cannot change once anything has been sent to it.
    /// @param maxAmount The largest swap to that chain. Zero closes the route to all but refunds and incoming credits.
    /// @param nextNonce The nonce of the next swap to that chain.
    /// @param sent The sum of the swaps to that chain, and `refunded` the part of it that was repaid.
    /// @param open Whether `maxAmount` is above zero, in the one slot that a delivery needs.
    /// @param delivered The sum of the swaps from that chain that were paid here.
    struct Route {
        address token;
        uint96 maxAmount;
        uint64 nextNonce;
        uint192 sent;
        uint64 chainId;
        bool open;
        uint184 delivered;
        uint256 refunded;
        uint256 creditsIssued;
        uint256 creditsApplied;
    }

    /// @notice Verifies the guardians' signatures.
    GuardianRegistry public immutable REGISTRY;
    /// @notice A high emergency stops new swaps and rebalancing. A critical one stops deliveries and refunds too.
    EmergencyResponse public immutable EMERGENCY;

    mapping(uint256 chainId => Route) internal _routes;
    uint256[] internal _routeChainIds;
    mapping(uint256 sourceChainId => BitMaps.BitMap nonces) internal _delivered;

    event RouteSet(uint256 indexed chainId, address token, uint256 maxAmount);

    /// @notice There is no open route to or from that chain.
    error UnknownRoute(uint256 chainId);
    /// @notice A route leads to a token on another chain, and that token cannot be changed once it has been used.
    error InvalidRoute(uint256 chainId, address token);
    /// @notice The message is meant for another chain or another token.
    error WrongTarget(uint256 chainId, address token);
    /// @notice An emergency has paused this action.
    error Paused();

    constructor(GuardianRegistry registry, EmergencyResponse emergency) {
        REGISTRY = registry;
        EMERGENCY = emergency;
    }

    /// @notice Opens, limits or closes a route. Anything but lowering its `maxAmount` must have been scheduled.
    /// @param maxAmount At most the payout limit of that chain, or a swap could start that can never be delivered.
    function setRoute(uint64 chainId, address token, uint96 maxAmount) external onlyOwner {
        Route storage route = _routes[chainId];
        if (token != route.token || maxAmount > route.maxAmount) _useScheduledChange(0);
        _setRoute(chainId, token, maxAmount);
    }

    function _setRoute(uint64 chainId, address token, uint96 maxAmount) internal {
        Route storage route = _routes[chainId];
        bool mayLeadThere = token == route.token || (route.sent == 0 && route.creditsIssued == 0);
        require(chainId != block.chainid && token != address(0) && mayLeadThere, InvalidRoute(chainId, token));
        if (route.token == address(0)) {
            (route.chainId, route.nextNonce) = (chainId, 1);
            _routeChainIds.push(chainId);
            // No swap has nonce zero. Marking it spares the route's first delivery the cost of a fresh slot.
            BitMaps.set(_delivered[chainId], 0);
        }
        (route.token, route.maxAmount, route.open) = (token, maxAmount, maxAmount != 0);
        emit RouteSet(chainId, token, maxAmount);
    }

    function _openRoute(uint256 chainId) internal view returns (Route storage route) {
        route = _routes[chainId];
        require(route.maxAmount != 0, UnknownRoute(chainId));
    }

    function _requireTarget(uint256 chainId, address token) internal view {
        require(chainId == block.chainid && token == address(this), WrongTarget(chainId, token));
    }

    function _requireSwapsRunning() internal view {
        require(!EMERGENCY.riskyPaused(), Paused());
    }

    function _requirePayoutsRunning() internal view {
        require(!EMERGENCY.allPaused(), Paused());
    }
}
