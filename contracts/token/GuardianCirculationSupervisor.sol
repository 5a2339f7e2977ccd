// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {ChainFiToken} from "./ChainFiToken.sol";
import {GuardianRegistry} from "./GuardianRegistry.sol";
import {Purpose} from "./TokenTypes.sol";

/// @title The supply of CFI on every chain, as the guardians last attested it
/// @notice A mirror for other contracts and for explorers. It flags a breach and stops nothing: the tokens enforce the
/// cap.
/// @dev A report covers all chains at once, because figures from different moments do not add up while swaps move.
contract GuardianCirculationSupervisor {
    /// @param blockNumber The final block that the figures were read from.
    /// @param nativeSupply What holders have there.
    /// @param vaultedSupply What its token vault has.
    /// @param pendingSupply Swaps that started there and are neither delivered nor refunded.
    /// @param pendingCredits Credits that it issued and that are not yet applied.
    struct ChainSupply {
        uint64 chainId;
        uint64 blockNumber;
        uint128 nativeSupply;
        uint128 vaultedSupply;
        uint128 pendingSupply;
        uint128 mintAllowance;
        uint128 pendingCredits;
    }

    bytes32 private constant CHAIN_SUPPLY_TYPEHASH = keccak256(
        "ChainSupply(uint64 chainId,uint64 blockNumber,uint128 nativeSupply,uint128 vaultedSupply,uint128 pendingSupply,uint128 mintAllowance,uint128 pendingCredits)"
    );
    bytes32 private constant REPORT_TYPEHASH = keccak256(
        "Report(uint64 number,ChainSupply[] chains)ChainSupply(uint64 chainId,uint64 blockNumber,uint128 nativeSupply,uint128 vaultedSupply,uint128 pendingSupply,uint128 mintAllowance,uint128 pendingCredits)"
    );

    /// @notice Verifies the guardians' signatures.
    GuardianRegistry public immutable REGISTRY;
    /// @notice What supply, allowances and pending credits must add up to.
    uint256 public immutable GENESIS_TOTAL;
    /// @notice What native and pending supply must add up to.
    uint256 public immutable GENESIS_CIRCULATION;

    /// @notice How many reports there have been. The next one must have the next number.
    uint64 public reportCount;
    /// @notice When the latest report arrived.
    uint64 public reportedAt;
    /// @notice Whether the latest report failed to add up.
    bool public breached;

    ChainSupply[] private _chains;

    event SupplyReported(uint64 indexed number, uint256 circulation, uint256 total);
    event BreachFlagged(uint64 indexed number, uint256 circulation, uint256 total);

    /// @notice The report has been made or was overtaken by another.
    error WrongReportNumber(uint256 number, uint256 expected);
    /// @notice A report lists each chain once, in ascending order.
    error ChainsOutOfOrder(uint256 chainId);
    /// @notice The latest report does not cover that chain.
    error UnknownChain(uint256 chainId);

    constructor(ChainFiToken token) {
        REGISTRY = token.REGISTRY();
        GENESIS_TOTAL = token.GENESIS_TOTAL();
        GENESIS_CIRCULATION = token.GENESIS_CIRCULATION();
    }

    /// @notice Replaces the figures with those that a quorum has signed. Anyone may call it.
    /// @dev Guardians check that block numbers do not go back. Were that checked here, one report from a stolen quorum
    /// could block all later ones.
    function report(uint64 number, ChainSupply[] calldata chains, bytes calldata signatures) external {
        require(number == reportCount + 1, WrongReportNumber(number, reportCount + 1));
        REGISTRY.verify(Purpose.Report, _hash(number, chains), signatures);

        while (_chains.length > chains.length) _chains.pop();
        uint256 total = 0;
        for (uint256 i = 0; i < chains.length; ++i) {
            ChainSupply calldata chain = chains[i];
            require(chain.chainId > (i == 0 ? 0 : chains[i - 1].chainId), ChainsOutOfOrder(chain.chainId));
            if (i == _chains.length) _chains.push();
            _chains[i] = chain;
            total += uint256(chain.nativeSupply) + chain.vaultedSupply + chain.mintAllowance + chain.pendingCredits;
        }
        uint256 circulation = getTotalCirculation();
        (reportCount, reportedAt) = (number, uint64(block.timestamp));
        breached = total != GENESIS_TOTAL || circulation != GENESIS_CIRCULATION;
        emit SupplyReported(number, circulation, total);
        if (breached) emit BreachFlagged(number, circulation, total);
    }

    /// @notice The latest figures of every chain.
    function getChains() external view returns (ChainSupply[] memory) {
        return _chains;
    }

    /// @notice The latest figures of one chain.
    function getChainSupply(uint256 chainId) external view returns (ChainSupply memory) {
        for (uint256 i = 0; i < _chains.length; ++i) {
            if (_chains[i].chainId == chainId) return _chains[i];
        }
        revert UnknownChain(chainId);
    }

    /// @notice The CFI that holders have or are owed, on all chains. Zero before the first report.
    function getTotalCirculation() public view returns (uint256 sum) {
        for (uint256 i = 0; i < _chains.length; ++i) sum += uint256(_chains[i].nativeSupply) + _chains[i].pendingSupply;
    }

    function _hash(uint64 number, ChainSupply[] calldata chains) private pure returns (bytes32) {
        bytes32[] memory hashes = new bytes32[](chains.length);
        for (uint256 i = 0; i < chains.length; ++i) hashes[i] = keccak256(abi.encode(CHAIN_SUPPLY_TYPEHASH, chains[i]));
        return keccak256(abi.encode(REPORT_TYPEHASH, number, keccak256(abi.encodePacked(hashes))));
    }
}
