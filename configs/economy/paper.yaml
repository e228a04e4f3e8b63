# The economy of Zheng et al. (2020), table 3. Every key has its default.
version: 1
