"""Tables as spreadsheets save them."""

import unittest

from peers import FormatCase

KEYED = "filter edges.csv out.csv --signal {}"


class GroupedDigits(FormatCase):
    def setUp(self):
        super().setUp()
        self.write("edges.csv", "source,target\na,b\nb,c\n")

    def test_the_message_names_the_number(self):
        self.write("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
        plain = "filter a.obj out.csv --signal {}"
        for line, name, text, cause in [
            (KEYED, "a.csv", 'node,load,town\na,"1,200.5",X\nb,"2,300.5",Y\nc,9.5,Z\n', "2: '1,200.5' has grouped"),
            (KEYED, "a.csv", "node;load;h\na;1.200,5;1\nb;2.300,5;2\nc;9,5;3\n", "2: '1.200,5' has grouped"),
            (KEYED, "a.csv", "a;1'200.5\nb;2'300.5\nc;9.5\n", "1: '1'200.5' has grouped"),
            (KEYED, "a.csv", "node;load;h\na;1\u202f200;1\nb;2\u202f300;2\nc;9;3\n", "2: '1\u202f200' has grouped"),
            (KEYED, "a.csv", "node,load\na,9.5\nb,2,300.5\nc,9.5\n", "if '2,300.5' is one number"),
            (KEYED, "a.txt", "a 1,200.5\nb 2,300.5\nc 1,000.5\n", "but 'a 1' is: if a number there has a comma"),
            (plain + " --on edges", "a.csv", "0;1;1,200.5\n1;2;2\n0;2;3\n", "1: '1,200.5' has grouped"),
            (plain, "a.csv", "load\n1,200.5\n2,300.5\n1,000.5\n", "2: '1,200.5' has grouped"),
            (plain, "a.tsv", "a\tb\n1 200.5\t1\n2 300.5\t2\n1 000.5\t3\n", "2: '1 200.5' has grouped"),
            ("noise {} out.csv --sigma 1", "a.csv", 'a,b\n"1,20,000",1\n"2,30,000",2\n', "2: '1,20,000' has grouped"),
            ("info {}", "a.edges", "a b 1,200.5\nb c 2,000.5\n", "1: '1,200.5' has grouped"),
            ("info {}", "a.csv", 'source,target,weight\na,b,"1,200.5"\n', "2: '1,200.5' has grouped"),
            ("info {}", "a.xyz", "1,200.5\t1\t2\t7\n1,201.5\t1\t3\t7\n1,202.5\t4\t5\t7\n", "1: '1,200.5' has grouped"),
        ]:
            with self.subTest(text):
                self.write(name, text)
                self.refuse(line.format(name), cause)

    def test_a_name_may_end_in_digits(self):
        self.write("a.csv", "hall,Gate B 1,200.5\nhall,Gate B 2,300.5\n")
        self.assertEqual(self.succeed("info a.csv --weights 3")["max_weight"], 300.5)

    def test_addresses_and_columns_that_are_not_chosen_may_look_grouped(self):
        self.write("a.csv", 'node,host,size,load\na,192.168.100.200,"1,200.5",1\nb,10.100.100.200,9,2\nc,x,9,3\n')
        self.succeed(KEYED.format("a.csv") + " --columns load")
        self.assertIn('"1,200.5"', self.read("out.csv"))
        self.write("a.csv", "node,host,load\na,192.168.100.200,1\nb,192.168.100.201,2\nc,x,3\n")
        self.assertEqual(self.succeed(KEYED.format("a.csv"))["parameters"]["columns"], "load")


class NoEdges(FormatCase):
    def test_a_header_alone_is_remarked_on(self):
        self.write("values.csv", "node,value\na,1\nb,2\nc,4\n")
        self.write("a.csv", "source,target,weight\n")
        self.assertIn("has no edges", self.succeed("filter a.csv out.csv --signal values.csv")["warnings"][0])
        self.refuse("info a.csv", "lists no edges")


if __name__ == "__main__":
    unittest.main()
