// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

/// @notice An RSA public key. `kid` may be empty, and `modulus` is big-endian with no leading zero.
struct RsaKey {
    string kid;
    bytes modulus;
    uint32 exponent;
}

/// @title Which keys a guard takes, and how they are stored
library RsaKeys {
    /// @dev The id's hash shares a slot with the exponent, so passing over a key costs one read.
    struct Stored {
        bytes28 kidHash;
        uint32 exponent;
        bytes modulus;
        string kid;
    }

    /// @dev Entries from `count` on are left over from a larger set. Overwriting costs less than clearing them.
    struct Set {
        uint256 count;
        mapping(uint256 index => Stored) entries;
    }

    uint256 private constant MAX_KEYS = 16;

    /// @notice A set has 1 to 16 keys.
    error KeyCountOutOfRange(uint256 count);
    /// @notice A key needs an odd modulus of 2048 to 4096 bits with no leading zero byte, an odd exponent above 1, and
    /// an id of at most 256 bytes.
    error UnusableRsaKey(string kid);

    function validate(RsaKey[] memory keys) internal pure {
        require(keys.length != 0 && keys.length <= MAX_KEYS, KeyCountOutOfRange(keys.length));
        for (uint256 i = 0; i < keys.length; ++i) require(_isUsable(keys[i]), UnusableRsaKey(keys[i].kid));
    }

    function replace(Set storage set, RsaKey[] memory keys) internal {
        set.count = keys.length;
        for (uint256 i = 0; i < keys.length; ++i) {
            RsaKey memory key = keys[i];
            set.entries[i] = Stored(bytes28(keccak256(bytes(key.kid))), key.exponent, key.modulus, key.kid);
        }
    }

    /// @dev The keys with this id, or all of them if it is empty.
    function find(Set storage set, string memory kid) internal view returns (RsaKey[] memory keys) {
        (bool all, bytes28 kidHash) = (bytes(kid).length == 0, bytes28(keccak256(bytes(kid))));
        keys = new RsaKey[](set.count);
        uint256 found = 0;
        for (uint256 i = 0; i < keys.length; ++i) {
            Stored storage key = set.entries[i];
            if (all) keys[found++] = RsaKey(key.kid, key.modulus, key.exponent);
            else if (key.kidHash == kidHash) keys[found++] = RsaKey(kid, key.modulus, key.exponent);
        }
        assembly ("memory-safe") {
            mstore(keys, found)
        }
    }

    function _isUsable(RsaKey memory key) private pure returns (bool) {
        bytes memory n = key.modulus;
        if (n.length < 256 || n.length > 512 || uint8(n[0]) < (n.length == 256 ? 0x80 : 1)) return false;
        return uint8(n[n.length - 1]) & key.exponent & 1 == 1 && key.exponent > 1 && bytes(key.kid).length <= 256;
    }
}
