TARGET_GO_ENV += GOARM64=v8.0
TARGET_BRANCH_PROTECTION := -mbranch-protection=standard
