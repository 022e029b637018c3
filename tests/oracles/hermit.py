"""HermiT's verdicts on Turtle documents, which it reads with the OWL API's own parser."""

import json
import subprocess
import sys


def verdicts(documents):
    """For each document: None if it is inconsistent, else its unsatisfiable named classes."""
    from kgfed.contradictions.reasoner.process import launcher

    java = launcher("hermit")[4:]  # where the JVM and the jar are
    done = subprocess.run(
        [sys.executable, "-P", __file__, *java],
        input=json.dumps(documents),
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def _verdict(java, document):
    manager = java("org.semanticweb.owlapi.apibinding.OWLManager").createOWLOntologyManager()
    ontology = manager.createOntology()
    source = java("org.semanticweb.owlapi.io.StringDocumentSource")(document)
    java("uk.ac.manchester.cs.owl.owlapi.turtle.parser.TurtleOntologyParser")().parse(
        source, ontology
    )
    reasoner = java("org.semanticweb.HermiT.Reasoner")(ontology)
    if not reasoner.isConsistent():
        return None
    classes = ontology.getClassesInSignature()
    return [cls.getIRI().toString() for cls in classes if not reasoner.isSatisfiable(cls)]


if __name__ == "__main__":
    import jpype

    jpype.startJVM(sys.argv[1], "-XX:+UseSerialGC", classpath=sys.argv[2:], convertStrings=True)
    print(json.dumps([_verdict(jpype.JClass, document) for document in json.load(sys.stdin)]))
