// SPDX-License-Identifier: MIT
pragma solidity ^0.8.35;

import {ERC1155} from "@openzeppelin/contracts/token/ERC1155/ERC1155.sol";
import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";
import {ERC721} from "@openzeppelin/contracts/token/ERC721/ERC721.sol";

/// @notice An ERC-20 that anyone can mint.
contract MockERC20 is ERC20 {
    uint8 private immutable DECIMALS;

    constructor(string memory symbol_, uint8 decimals_) ERC20(symbol_, symbol_) {
        DECIMALS = decimals_;
    }

    function mint(address to, uint256 amount) external {
        _mint(to, amount);
    }

    function increaseAllowance(address spender, uint256 added) external returns (bool) {
        _approve(msg.sender, spender, allowance(msg.sender, spender) + added);
        return true;
    }

    function decimals() public view override returns (uint8) {
        return DECIMALS;
    }
}

/// @notice Pays ETH out with the 2,300-gas stipend, as WETH9 does.
contract MockWETH is ERC20("Wrapped Ether", "WETH") {
    error PayoutFailed();

    function deposit() external payable {
        _mint(msg.sender, msg.value);
    }

    function withdraw(uint256 amount) external {
        _burn(msg.sender, amount);
        // A call with value and no gas gets the stipend alone.
        (bool paid, ) = msg.sender.call{value: amount, gas: 0}("");
        require(paid, PayoutFailed());
    }
}

/// @notice An ERC-721 that anyone can mint.
contract MockERC721 is ERC721("Art", "ART") {
    function mint(address to, uint256 id) external {
        _safeMint(to, id);
    }
}

/// @notice An ERC-1155 that anyone can mint.
contract MockERC1155 is ERC1155("") {
    function mint(address to, uint256 id, uint256 amount) external {
        _mint(to, id, amount, "");
    }

    function mintBatch(address to, uint256[] calldata ids, uint256[] calldata amounts) external {
        _mintBatch(to, ids, amounts, "");
    }
}
