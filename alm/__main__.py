from alm.cli import main

main()
