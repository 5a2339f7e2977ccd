// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

/// @title Verifies SLH-DSA-SHA2-128s signatures, as FIPS 205 defines them
/// @dev A signature is a run of 16-byte nodes: a randomizer; for each FORS tree, a secret and its path; and for each
/// layer of the hypertree, the values of a WOTS+ signature and a path. Algorithms are cited by the standard's numbers.
///
/// The four functions at the end are in assembly, which together saves more than half of the gas.
///
/// An `adrs` is the standard's compressed address, which makes each hash in the structure a different function:
///
/// | bytes | 1     | 8    | 1    | 4        | 4                    | 4                     |
/// | ----- | ----- | ---- | ---- | -------- | -------------------- | --------------------- |
/// | field | layer | tree | type | key pair | chain, or its height | step, or node's index |
library SlhDsa {
    uint256 internal constant SIGNATURE_LENGTH = 7856;

    uint256 private constant NODE = 16;
    uint256 private constant FORS_TREES = 14;
    uint256 private constant FORS_HEIGHT = 12;
    uint256 private constant LAYERS = 7;
    uint256 private constant LAYER_HEIGHT = 9;
    /// @dev A WOTS+ key signs 32 hex digits and 3 of a checksum, each by a place on a chain of 15 steps.
    uint256 private constant DIGITS = 32;
    uint256 private constant CHAINS = 35;
    uint256 private constant STEPS = 15;

    uint256 private constant FORS_TREE_LENGTH = (1 + FORS_HEIGHT) * NODE;
    uint256 private constant FORS_END = NODE + FORS_TREES * FORS_TREE_LENGTH;
    uint256 private constant WOTS_LENGTH = CHAINS * NODE;
    uint256 private constant LAYER_LENGTH = WOTS_LENGTH + LAYER_HEIGHT * NODE;

    // The types of address, in their place. That of a step on a chain is zero.
    uint256 private constant WOTS_PK = 1 << 96;
    uint256 private constant TREE = 2 << 96;
    uint256 private constant FORS_TREE = 3 << 96;
    uint256 private constant FORS_ROOTS = 4 << 96;

    /// @dev Algorithm 24, with an empty context and the 32 bytes of `hash` as the message.
    /// @param publicKey `PK.seed ‖ PK.root`.
    function verify(bytes32 publicKey, bytes32 hash, bytes calldata signature) internal view returns (bool) {
        return verifyInternal(publicKey, abi.encodePacked(uint16(0), hash), signature);
    }

    /// @dev Algorithms 20 and 13. `message` already starts with its domain separator and context.
    function verifyInternal(
        bytes32 publicKey,
        bytes memory message,
        bytes calldata signature
    ) internal view returns (bool) {
        if (signature.length != SIGNATURE_LENGTH) return false;
        bytes16 seed = bytes16(publicKey);
        uint256 digest = _digest(publicKey, bytes16(signature), message);
        // After 21 bytes for FORS come 7 that hold the tree's index in 54 bits, and 2 that hold the leaf's in 9.
        uint256 position = (((digest >> 32) % 2 ** 54) << LAYER_HEIGHT) | ((digest >> 16) % 2 ** LAYER_HEIGHT);

        bytes16 node = _forsKey(seed, _keyPair(0, position), digest, signature[NODE:FORS_END]);
        signature = signature[FORS_END:];
        for (uint256 layer = 0; layer < LAYERS; ++layer) {
            node = _layerRoot(seed, _keyPair(layer, position), node, signature);
            signature = signature[LAYER_LENGTH:];
            position >>= LAYER_HEIGHT;
        }
        return node == bytes16(publicKey << 128);
    }

    /// @dev `H_msg` of section 11.2.1. Its 30 bytes are the first of one block of MGF1.
    function _digest(bytes32 publicKey, bytes16 randomizer, bytes memory message) private pure returns (uint256) {
        bytes32 inner = sha256(abi.encodePacked(randomizer, publicKey, message));
        return uint256(sha256(abi.encodePacked(randomizer, bytes16(publicKey), inner, uint32(0))));
    }

    /// @dev The address of a key pair. `position` counts the leaves of all the trees of its layer.
    function _keyPair(uint256 layer, uint256 position) private pure returns (uint256 adrs) {
        return (layer << 168) | ((position >> LAYER_HEIGHT) << 104) | ((position % 2 ** LAYER_HEIGHT) << 64);
    }

    /// @dev Algorithm 17. Each 12 bits of the digest choose a leaf of one tree.
    function _forsKey(
        bytes16 seed,
        uint256 adrs,
        uint256 digest,
        bytes calldata signature
    ) private view returns (bytes16) {
        bytes memory roots;
        for (uint256 tree = 0; tree < FORS_TREES; ++tree) {
            uint256 index = (tree << FORS_HEIGHT) | (digest >> (256 - FORS_HEIGHT));
            roots = bytes.concat(roots, _forsRoot(seed, adrs | FORS_TREE, index, signature));
            signature = signature[FORS_TREE_LENGTH:];
            digest <<= FORS_HEIGHT;
        }
        return _hash(seed, adrs | FORS_ROOTS, roots);
    }

    function _forsRoot(
        bytes16 seed,
        uint256 adrs,
        uint256 index,
        bytes calldata signature
    ) private view returns (bytes16) {
        bytes16 leaf = _hash(seed, adrs | index, signature[:NODE]);
        return _climb(seed, adrs, index, leaf, signature[NODE:FORS_TREE_LENGTH]);
    }

    /// @dev Algorithm 11: the root of the tree whose key pair at `adrs` signed `message`.
    function _layerRoot(
        bytes16 seed,
        uint256 adrs,
        bytes16 message,
        bytes calldata signature
    ) private view returns (bytes16) {
        bytes16 leaf = _wotsKey(seed, adrs, _withChecksum(message), signature);
        uint256 tree = ((adrs >> 104) << 104) | TREE;
        return _climb(seed, tree, uint32(adrs >> 64), leaf, signature[WOTS_LENGTH:LAYER_LENGTH]);
    }

    /// @dev Algorithm 8. Each chain is walked from the place that its digit names to its end.
    function _wotsKey(
        bytes16 seed,
        uint256 adrs,
        uint256 digits,
        bytes calldata signature
    ) private view returns (bytes16) {
        bytes memory ends = new bytes(WOTS_LENGTH);
        unchecked {
            for (uint256 chain = 0; chain < CHAINS; ++chain) {
                _setNode(ends, chain, _chain(seed, adrs | (chain << 32), digits >> 252, _node(signature, chain)));
                digits <<= 4;
            }
        }
        return _hash(seed, adrs | WOTS_PK, ends);
    }

    /// @dev The message's digits and then the checksum's, from the top of a word.
    function _withChecksum(bytes16 message) private pure returns (uint256 digits) {
        digits = uint256(bytes32(message));
        unchecked {
            uint256 checksum = DIGITS * STEPS;
            for (uint256 rest = digits; rest != 0; rest <<= 4) checksum -= rest >> 252;
            digits |= checksum << (256 - 4 * CHAINS);
        }
    }

    /// @dev Hashes the leaf at `index` with each sibling on `path`, up to their root.
    function _climb(
        bytes16 seed,
        uint256 adrs,
        uint256 index,
        bytes16 node,
        bytes calldata path
    ) private view returns (bytes16) {
        unchecked {
            for (uint256 height = 0; height < path.length / NODE; ++height) {
                bytes16 sibling = _node(path, height);
                bytes32 pair = index % 2 == 0 ? _join(node, sibling) : _join(sibling, node);
                adrs += 1 << 32;
                index >>= 1;
                node = _hashPair(seed, adrs | index, pair);
            }
        }
        return node;
    }

    function _join(bytes16 left, bytes16 right) private pure returns (bytes32) {
        return bytes32(left) | (bytes32(right) >> 128);
    }

    /// @dev `F`, `H` and `T` of section 11.2.1 are all this function. The seed is padded to one block of SHA-256.
    function _hash(bytes16 seed, uint256 adrs, bytes memory data) private pure returns (bytes16) {
        return bytes16(sha256(abi.encodePacked(bytes32(seed), bytes32(0), uint176(adrs), data)));
    }

    /// @dev `_hash` of two nodes, without allocating.
    function _hashPair(bytes16 seed, uint256 adrs, bytes32 pair) private view returns (bytes16 parent) {
        bytes32 paddedSeed = seed;
        assembly ("memory-safe") {
            let input := mload(0x40)
            mstore(input, paddedSeed)
            mstore(add(input, 32), 0)
            mstore(add(input, 54), adrs)
            mstore(add(input, 86), pair)
            // The precompile fails only for lack of gas.
            if iszero(staticcall(gas(), 2, input, 118, 0, 32)) {
                revert(0, 0)
            }
            parent := shl(128, shr(128, mload(0)))
        }
    }

    /// @dev Algorithm 5: `node = _hash(seed, adrs | step, node)` for each step from `start`. These are nine in ten of a
    /// signature's hashes, so one buffer serves a whole chain, and each result is written over the node in it.
    function _chain(bytes16 seed, uint256 adrs, uint256 start, bytes16 node) private view returns (bytes16 end) {
        bytes32 paddedSeed = seed;
        assembly ("memory-safe") {
            let input := mload(0x40)
            // The word that ends with the 22 bytes of the address, and the node after it.
            let adrsAt := add(input, 54)
            let nodeAt := add(input, 86)
            mstore(input, paddedSeed)
            mstore(add(input, 32), 0)
            mstore(nodeAt, node)
            let last := add(adrs, STEPS)
            for {
                let step := add(adrs, start)
            } lt(step, last) {
                step := add(step, 1)
            } {
                mstore(adrsAt, step)
                if iszero(staticcall(gas(), 2, input, 102, nodeAt, NODE)) {
                    revert(0, 0)
                }
            }
            end := shl(128, shr(128, mload(nodeAt)))
        }
    }

    /// @dev `bytes16(nodes[index * NODE:])`. The signature's length has been checked, so the node is there.
    function _node(bytes calldata nodes, uint256 index) private pure returns (bytes16 node) {
        assembly ("memory-safe") {
            node := shl(128, shr(128, calldataload(add(nodes.offset, mul(index, NODE)))))
        }
    }

    /// @dev Writes one node, which `nodes` must have room for, and leaves the others as they are.
    function _setNode(bytes memory nodes, uint256 index, bytes16 node) private pure {
        assembly ("memory-safe") {
            mstore(0, node)
            mcopy(add(add(nodes, 32), mul(index, NODE)), 0, NODE)
        }
    }
}
