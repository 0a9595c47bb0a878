from refman_cli import main

main()
