export { addressOf, type DeployedContract, type Deployment, parseDeployment } from "./deployment";
export { ChainFiError, InvalidInputError } from "./errors";
export { ServiceError } from "./http";
export { type DigestSigner, type Role, ROLES } from "./keys";
export { formatAmount, parseAmount } from "./values";
